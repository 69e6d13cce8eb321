// The clock and the enable of a block's registers: an FPGA stalls by the enable, and an ASIC by
// gating the clock. The gate is open in reset, which is synchronous.
module cbessfm_stall
  import cbessfm_design_pkg::*;
(
    input  logic clk_i,
    input  logic rst_i,
    input  logic en_i,
    output logic clk_o,
    output logic en_o,
    output logic ticked_o  // clk_o ticked at the last edge, so a tally that it clocks is new
);
  if (Asic) begin : gen_gate
    cbessfm_clock_gate u_gate (
        .clk_i,
        .en_i(en_i || rst_i),
        .clk_o
    );

    assign en_o = 1'b1;
    always_ff @(posedge clk_i) ticked_o <= en_i && !rst_i;
  end else begin : gen_enable
    logic unused_reset;

    assign clk_o = clk_i;
    assign en_o = en_i;
    assign ticked_o = 1'b1;
    assign unused_reset = rst_i;
  end
endmodule
