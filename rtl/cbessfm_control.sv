// The registers BYPASS, STRENGTH, COMMIT and SWITCH_BEAT, which the steps of a design with
// hardware.control obey. Like the tables, the settings start as a file says and outlast a reset.
module cbessfm_control
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Count = 1  // of steps
) (
    input logic clk_i,
    input logic rst_i,
    input request_t request_i,
    output answer_t answer_o,

    input  logic entered_i,  // a beat enters the first step
    input  logic ended_i,    // a capture's last beat leaves the last step
    output logic busy_o,

    output logic [Count-1:0] bypassed_o,  // never changes while busy_o is high
    output logic [StrengthWidth-1:0] strength_o,  // the last that was committed
    output logic commit_o,  // the two outputs around it change at the end of this cycle
    output logic [31:0] switch_beat_o,  // the first beat of the capture that strength_o is for
    input logic [Count-1:0] switching_i  // the steps that have yet to reach that beat
);
  // A step needs its clock for a little longer than its last beat, to pass on its saturations.
  localparam int SettlingCycles = 3;

  if (Count < 1 || Count > 32) begin : gen_bad_count
    $fatal(1, "cbessfm_control: Count must be from 1 to 32");
  end

  typedef struct packed {
    logic [Count-1:0] bypass;
    logic [StrengthWidth-1:0] staged;
    logic [StrengthWidth-1:0] committed;
  } settings_t;

  logic [$bits(settings_t)-1:0] stored[1];
  settings_t settings, changed;

`ifndef SYNTHESIS
  initial $readmemh(table_path("control.hex"), stored);
`else
  initial $readmemh("control.hex", stored);
`endif

  // ---- The bus. A value that does not fit is refused, and so is a commit during a switch.

  logic [31:0] address;
  logic [2:1] start_q;
  logic bypass_q, strength_q, commit_q, switch_beat_q, switching_q;
  logic reads, writes, sets_bypass, sets_strength, may_commit;

  assign address = {request_i.address, 2'b00};
  assign reads = start_q[2] && !request_i.write;
  assign writes = start_q[2] && request_i.write && !rst_i;
  assign sets_bypass = writes && bypass_q && request_i.data >> Count == '0;
  assign sets_strength = writes && strength_q && request_i.data >> StrengthWidth == '0;
  assign may_commit = writes && commit_q && request_i.data >> 1 == '0 && !switching_q;
  assign commit_o = may_commit && request_i.data[0];

  assign settings = stored[0];
  assign strength_o = settings.committed;
  assign changed = '{
          bypass: sets_bypass ? request_i.data[Count-1:0] : settings.bypass,
          staged: sets_strength ? request_i.data[StrengthWidth-1:0] : settings.staged,
          committed: commit_o ? settings.staged : settings.committed
      };

  // Not always_ff, which may not share a variable with the initial block.
  always @(posedge clk_i) if (writes) stored[0] <= changed;

  always_ff @(posedge clk_i) begin
    start_q <= rst_i ? '0 : {start_q[1], request_i.start};
    bypass_q <= address == BypassAddress;
    strength_q <= address == StrengthAddress;
    commit_q <= address == CommitAddress;
    switch_beat_q <= address == SwitchBeatAddress;
    switching_q <= |(switching_i & ~bypassed_o);

    answer_o <= '{hit: sets_bypass || sets_strength || may_commit, data: '0};
    if (reads && bypass_q) answer_o <= '{hit: 1'b1, data: 32'(settings.bypass)};
    if (reads && strength_q) answer_o <= '{hit: 1'b1, data: 32'(settings.staged)};
    if (reads && commit_q) answer_o <= '{hit: 1'b1, data: {31'b0, !switching_q}};
    if (reads && switch_beat_q) answer_o <= '{hit: 1'b1, data: switch_beat_o};
    if (rst_i) answer_o <= '0;
  end

  // ---- The capture under way

  logic [31:0] beats_q;
  logic [Count-1:0] held_bypass_q;
  logic [SettlingCycles:1] ended_q;

  assign bypassed_o = busy_o ? held_bypass_q : settings.bypass;

  always_ff @(posedge clk_i) begin
    held_bypass_q <= bypassed_o;
    ended_q <= {ended_q[SettlingCycles-1:1], ended_i};
    if (entered_i) begin
      busy_o  <= 1'b1;
      beats_q <= beats_q + 1'b1;
    end
    // No step has seen the beat that enters next, so all of them can still switch there.
    if (commit_o) switch_beat_o <= beats_q;
    if (rst_i || ended_q[SettlingCycles]) begin
      busy_o  <= 1'b0;
      beats_q <= '0;
    end
    if (rst_i) begin
      ended_q <= '0;
      switch_beat_o <= '0;
    end
  end

`ifndef SYNTHESIS
  always_ff @(posedge clk_i) begin
    if (!rst_i && entered_i) NoBeatEntersWhileTheStepsSettle : assert (ended_q == '0);
  end
`endif
endmodule
