// Replays beats through a netlist of the top, from power-up with one cycle of reset.
// Both streams pause at random, idle inputs are X, and the registers are read throughout.
module four_states;
  parameter InBytes = 1, OutBytes = 1, Sent = 1, Expected = 1, Places = 1, MostCycles = 1;
  parameter [Places-1:0] Flags = 0;

  reg [9*InBytes:0] sent[0:Sent-1];  // tlast, tkeep and tdata
  reg [9*OutBytes:0] expected[0:Expected-1];
  reg clk = 0, rst = 1, offers = 0, takes = 0;
  integer cycle = 0, beats_in = 0, beats_out = 0, answers = 0, reads = 0, seed = 1;

  wire ready, valid, read_ready, read_valid, address_ready, data_ready, write_valid;
  wire [9*InBytes:0] in = offers ? sent[beats_in] : {(9 * InBytes + 1) {1'bx}};
  wire [9*OutBytes:0] out;
  wire [33:0] answer;
  wire [Places-1:0] flags;
  wire in_taken = offers && ready;

  cbessfm_top top (
      .clk_i(clk), .rst_i(rst), .clear_i(1'b0), .saturated_o(flags),
      .s_axis_tvalid(offers), .s_axis_tready(ready), .s_axis_tlast(in[9*InBytes]),
      .s_axis_tkeep(in[8*InBytes+:InBytes]), .s_axis_tdata(in[8*InBytes-1:0]),
      .m_axis_tvalid(valid), .m_axis_tready(takes), .m_axis_tlast(out[9*OutBytes]),
      .m_axis_tkeep(out[8*OutBytes+:OutBytes]), .m_axis_tdata(out[8*OutBytes-1:0]),
      .s_axil_awvalid(1'b0), .s_axil_awaddr(32'bx), .s_axil_awprot(3'bx),
      .s_axil_wvalid(1'b0), .s_axil_wdata(32'bx), .s_axil_wstrb(4'bx),
      .s_axil_awready(address_ready), .s_axil_wready(data_ready),
      .s_axil_bvalid(write_valid), .s_axil_bready(1'b1), .s_axil_bresp(),
      .s_axil_arvalid(!rst), .s_axil_araddr(4 * (reads % 8)), .s_axil_arprot(3'b0),
      .s_axil_arready(read_ready), .s_axil_rvalid(read_valid), .s_axil_rready(1'b1),
      .s_axil_rdata(answer[31:0]), .s_axil_rresp(answer[33:32]));

  initial begin
    $readmemh("sent.hex", sent);
    $readmemh("expected.hex", expected);
    forever #5 clk = !clk;
  end

  always @(posedge clk) begin
    rst <= 0;
    cycle <= cycle + 1;
    if (!rst) begin
      if (^{ready, valid, read_ready, read_valid, address_ready, data_ready, write_valid} === 1'bx)
        $fatal(1, "X on a handshake in cycle %0d", cycle);
      if (^flags === 1'bx) $fatal(1, "X on a flag in cycle %0d: %b", cycle, flags);
      if (read_valid && ^answer === 1'bx) $fatal(1, "X in a register in cycle %0d", cycle);
      if (valid && ^out === 1'bx) $fatal(1, "X in beat %0d: %h", beats_out, out);
      if (valid && out !== expected[beats_out]) $fatal(1, "beat %0d is wrong", beats_out);
      if (cycle > MostCycles) $fatal(1, "it hangs at beat %0d", beats_out);

      beats_in <= beats_in + in_taken;
      beats_out <= beats_out + (valid && takes);
      reads <= reads + read_ready;
      answers <= answers + read_valid;
      if (!offers || ready) offers <= beats_in + in_taken < Sent && {$random(seed)} % 8 != 0;
      // In bursts, so that the FIFO fills and the pipeline stalls.
      takes <= cycle % 64 < 48 && {$random(seed)} % 8 != 0;
      if (beats_out == Expected) begin
        if (flags !== Flags) $fatal(1, "the flags are %b, not %b", flags, Flags);
        $display("PASS: %0d beats and %0d registers in %0d cycles", beats_out, answers, cycle);
        $finish;
      end
    end
  end
endmodule
