// Replays one folder of vectors and compares every bit. It needs nothing but a simulator.
// Compile it after the RTL and after that folder's replay_setup.sv.
//
//   +vectors=DIR  where input.hex and expected.hex are; the working directory otherwise
//   +pause=N      idle the input and stall the output N cycles in a hundred
//   +output=FILE  write what comes out instead of comparing it; needs +samples=N
//
// The last line printed starts with PASS only if all is well; any fault ends in $fatal.
module cbessfm_replay;
  import cbessfm_replay_pkg::*;

  localparam int InBytes = (InWidth + 7) / 8;
  localparam int PhasorBytes = (PhasorWidth + 7) / 8;
  localparam int OutBytes = (OutWidth + 7) / 8;
  localparam int InLaneBytes = InRails * InBytes + PhasorRails * PhasorBytes;
  localparam int OutLaneBytes = OutRails * OutBytes;

  typedef logic [255:0] line_t;

  logic clk_i = 1'b0;
  logic rst_i = 1'b1;
  logic [8*Lanes*InLaneBytes-1:0] s_axis_tdata = '0;
  logic [Lanes*InLaneBytes-1:0] s_axis_tkeep = '0;
  logic [31:0] s_axis_tuser = '0;
  logic s_axis_tvalid = 1'b0, s_axis_tlast = 1'b0, s_axis_tready;
  logic [8*Lanes*OutLaneBytes-1:0] m_axis_tdata;
  logic [Lanes*OutLaneBytes-1:0] m_axis_tkeep;
  logic m_axis_tvalid, m_axis_tlast, m_axis_tready = 1'b0;

  cbessfm_replay_dut dut (.*);

  int in_samples = InSamples, out_samples = OutSamples, pause = 0;
  int input_file, phasor_file, expected_file, output_file = 0;
  int sent = 0, received = 0, cycle = 0, first_in = 0, first_out = 0, last_out = 0, quiet = 0;
  string folder = ".", output_name;

  function automatic int open_file(string path, string mode);
    int file = $fopen(path, mode);
    if (file == 0) $fatal(1, "FAIL: cannot open %s", path);
    return file;
  endfunction

  function automatic line_t read_line(int file, string name, int sample);
    line_t line;
    int found = $fscanf(file, "%h", line);
    if (found != 1 || ^line === 1'bx) $fatal(1, "FAIL: %s ends at sample %0d", name, sample);
    return line;
  endfunction

  function automatic void check_end(int file, string name);
    line_t line;
    int found = $fscanf(file, "%h", line);
    if (found == 1) $fatal(1, "FAIL: %s is longer than it should be", name);
  endfunction

  // The signed value of `width` bits that start at bit `low`.
  function automatic longint rail_of(line_t line, int low, int width);
    return longint'(64'(line >> low) << (64 - width)) >>> (64 - width);
  endfunction

  function automatic logic pauses();
    return $urandom_range(99) < pause;
  endfunction

  task automatic offer_beat();
    logic [$bits(s_axis_tdata)-1:0] data = '0;
    logic [$bits(s_axis_tkeep)-1:0] keep = '0;
    s_axis_tuser <= sent >= in_samples - InFrame ? LastFrameKeeps : 0;
    for (int lane = 0; lane < Lanes && sent < in_samples; lane++) begin
      line_t line = read_line(input_file, "input.hex", sent);
      line_t word = '0;
      for (int rail = 0; rail < InRails; rail++) begin
        word[8*InBytes*rail+:64] = rail_of(line, InWidth * rail, InWidth);
      end
      if (PhasorWidth > 0) begin
        line = read_line(phasor_file, "phasor.hex", sent);
        for (int rail = 0; rail < PhasorRails; rail++) begin
          word[8*(InBytes*InRails+PhasorBytes*rail)+:64] =
              rail_of(line, PhasorWidth * rail, PhasorWidth);
        end
      end
      data[8*InLaneBytes*lane+:8*InLaneBytes] = word[8*InLaneBytes-1:0];
      keep[InLaneBytes*lane+:InLaneBytes] = '1;
      sent++;
    end
    s_axis_tdata <= data;
    s_axis_tkeep <= keep;
    s_axis_tlast <= sent == in_samples || (InFrame > 0 && sent % InFrame == 0);
  endtask

  task automatic take_sample(logic [8*OutLaneBytes-1:0] word);
    logic [OutRails*OutWidth-1:0] sample;
    line_t expected;
    if (output_file != 0) begin
      for (int rail = 0; rail < OutRails; rail++) begin
        logic signed [OutWidth-1:0] code = word[8*OutBytes*rail+:OutWidth];
        if (word[8*OutBytes*rail+:8*OutBytes] !== (8 * OutBytes)'(code)) begin
          $fatal(1, "FAIL %s: sample %0d, rail %0d is not sign-extended", Block, received, rail);
        end
        sample[OutWidth*rail+:OutWidth] = code;
      end
      $fdisplay(output_file, "%h", sample);
      return;
    end
    expected = read_line(expected_file, "expected.hex", received);
    if (expected >> OutRails * OutWidth != 0) begin
      $fatal(1, "FAIL: sample %0d of expected.hex is too wide", received);
    end
    for (int rail = 0; rail < OutRails; rail++) begin
      longint right = rail_of(expected, OutWidth * rail, OutWidth);
      logic signed [8*OutBytes-1:0] actual = word[8*OutBytes*rail+:8*OutBytes];
      if (64'(actual) !== right) begin
        $fatal(1, "FAIL %s: sample %0d, rail %0d: expected %0d, actual %0d", Block, received, rail,
               right, actual);
      end
    end
  endtask

  task automatic take_beat();
    logic is_last;
    if (received == 0) first_out = cycle;
    last_out = cycle;
    for (int lane = 0; lane < Lanes; lane++) begin
      logic is_kept = received < out_samples;
      if (m_axis_tkeep[OutLaneBytes*lane+:OutLaneBytes] !== {OutLaneBytes{is_kept}}) begin
        $fatal(1, "FAIL %s: wrong tkeep at sample %0d", Block, received);
      end
      if (is_kept) begin
        take_sample(m_axis_tdata[8*OutLaneBytes*lane+:8*OutLaneBytes]);
        received++;
      end
    end
    is_last = received == out_samples || (OutFrame > 0 && received % OutFrame == 0);
    if (m_axis_tlast !== is_last) $fatal(1, "FAIL %s: wrong tlast at sample %0d", Block, received);
  endtask

  task automatic finish();
    if (sent != in_samples || s_axis_tvalid) $fatal(1, "FAIL %s: input is left over", Block);
    check_end(input_file, "input.hex");
    if (PhasorWidth > 0) check_end(phasor_file, "phasor.hex");
    if (output_file != 0) $fclose(output_file);
    else check_end(expected_file, "expected.hex");
    $display("%s %s: %0d samples, latency %0d cycles, %0d cycles in all",
             output_file != 0 ? "DONE" : "PASS", Block, received, first_out - first_in,
             last_out - first_in + 1);
    $finish;
  endtask

  initial begin
    void'($value$plusargs("vectors=%s", folder));
    void'($value$plusargs("pause=%d", pause));
    input_file = open_file({folder, "/input.hex"}, "r");
    if (PhasorWidth > 0) phasor_file = open_file({folder, "/phasor.hex"}, "r");
    if ($value$plusargs("output=%s", output_name)) begin
      output_file = open_file(output_name, "w");
      if ($value$plusargs("samples=%d", in_samples)) out_samples = in_samples;
    end else begin
      expected_file = open_file({folder, "/expected.hex"}, "r");
    end
    if (out_samples < 1) $fatal(1, "FAIL: there is nothing to compare");
    forever #5 clk_i = !clk_i;
  end

  always @(posedge clk_i) begin
    cycle++;
    quiet++;
    if (cycle == 16) rst_i <= 1'b0;
    if (!rst_i) begin
      // Not $isunknown, which misfires on a concatenation in Icarus.
      if (^{s_axis_tready, m_axis_tvalid} === 1'bx) $fatal(1, "FAIL %s: X on handshake", Block);
      if (s_axis_tvalid && s_axis_tready) begin
        if (first_in == 0) first_in = cycle;
        quiet = 0;
      end
      if (!s_axis_tvalid || s_axis_tready) begin
        if (sent < in_samples && !pauses()) begin
          offer_beat();
          s_axis_tvalid <= 1'b1;
        end else begin
          s_axis_tvalid <= 1'b0;
        end
      end
      if (m_axis_tvalid && received == out_samples) begin
        $fatal(1, "FAIL %s: more than %0d samples", Block, out_samples);
      end
      if (m_axis_tvalid && m_axis_tready) begin
        take_beat();
        quiet = 0;
      end
      m_axis_tready <= !pauses();
      if (received == out_samples && quiet > TailCycles) finish();
      else if (quiet > HangCycles) $fatal(1, "FAIL %s: hangs at sample %0d", Block, received);
    end
  end
endmodule
