// Turns each pair (a, b), Stage.span positions apart, into (a + b, a - b).
// A pair lies either within a beat, or on one lane, where a delay with feedback joins it.
// valid runs ControlLead cycles ahead of the data, on both sides.
// Latency: Stage.span / Lanes cycles, and 1 more in an FPGA.
module cbessfm_butterfly
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter  int     Lanes    = 1,
    parameter  int     Rails    = 4,
    parameter  int     Length   = Block,
    parameter  stage_t Stage    = Stages         [0],
    localparam int     Count    = Lanes * Rails,
    localparam int     InWidth  = Stage.in_width,
    localparam int     SumWidth = Stage.sum_width
) (
    input  logic                           clk_i,
    input  logic                           rst_i,
    input  logic                           en_i,
    input  logic                           valid_i,
    input  logic [Count-1:0][ InWidth-1:0] data_i,
    output logic                           valid_o,
    output logic [Count-1:0][SumWidth-1:0] data_o
);
  localparam int Delay = Stage.span / Lanes;

  if (!is_power_of_two(Lanes)) begin : gen_bad_lanes
    $fatal(1, "cbessfm_butterfly: Lanes must be a power of two");
  end
  if (!is_power_of_two(Stage.span) || SumWidth < InWidth) begin : gen_bad_stage
    $fatal(1, "cbessfm_butterfly: span must be a power of two, and sum_width at least in_width");
  end

  typedef logic [SumWidth-1:0] sum_t;

  logic [Count-1:0][SumWidth-1:0] sum, sum_q;
  logic valid, valid_q;

  if (Delay == 0) begin : gen_across_lanes
    localparam int Apart = Stage.span * Rails;

    always_comb begin
      for (int i = 0; i < Count; i++) begin
        automatic sum_t a = sum_t'(signed'(data_i[i&~Apart]));
        automatic sum_t b = sum_t'(signed'(data_i[i|Apart]));
        sum[i] = (i & Apart) == 0 ? a + b : a - b;
      end
    end

    assign valid = valid_i;

  end else begin : gen_in_time
    localparam int Beats = Stage.butterfly == AllGroups ? 2 * Delay : Length / Lanes;
    localparam int SelectLevel = Stage.butterfly == AllGroups ? 0 : Stage.steer_level;

    logic [$clog2(Beats)-1:0] beat;
    logic [  $clog2(Delay):0] out_beat;
    logic second_half, odd, works, combine, unused_turned;
    logic [ControlLead-1:0] combine_q;
    logic [Count-1:0][SumWidth-1:0] stored, delayed;

    cbessfm_counter #(
        .Beats(Beats)
    ) u_beat (
        .clk_i,
        .rst_i,
        .step_i (en_i && valid_i),
        .count_o(beat)
    );

    // The differences leave after the sums, whether or not another frame follows.
    cbessfm_counter #(
        .Beats(2 * Delay)
    ) u_out_beat (
        .clk_i,
        .rst_i,
        .step_i (en_i && valid),
        .count_o(out_beat)
    );

    cbessfm_group #(
        .Length(Beats),
        .Level (SelectLevel)
    ) u_group (
        .beat_i(beat),
        .odd_o(odd),
        .turned_o(unused_turned)
    );

    assign second_half = beat[$clog2(Delay)];
    assign valid = second_half || out_beat[$clog2(Delay)];
    assign works = Stage.butterfly == AllGroups || odd == (Stage.butterfly == OddGroups);
    assign combine = combine_q[ControlLead-1];

    always_comb begin
      for (int i = 0; i < Count; i++) begin
        automatic sum_t b = sum_t'(signed'(data_i[i]));
        stored[i] = combine ? delayed[i] - b : b;
        sum[i] = combine ? delayed[i] + b : delayed[i];
      end
    end

    always_ff @(posedge clk_i) begin
      if (en_i) combine_q <= ControlLead'({combine_q, second_half && works});
    end

    cbessfm_delay #(
        .Width(Count * SumWidth),
        .Depth(Delay)
    ) u_delay (
        .clk_i,
        .rst_i,
        .en_i,
        .data_i(stored),
        .data_o(delayed)
    );
  end

  always_ff @(posedge clk_i) begin
    if (en_i) sum_q <= sum;
    if (rst_i) valid_q <= 1'b0;
    else if (en_i) valid_q <= valid;
  end

  assign data_o  = Asic ? sum : sum_q;
  assign valid_o = Asic ? valid : valid_q;
endmodule
