// Turns both polarisations of each sample by its phasor.
// Latency: that of cbessfm_product.
module cbessfm_rotation
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter product_t Plan = Steps[0].nlpr.rotation
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [4*Lanes-1:0][Plan.in_width-1:0] data_i,
    input logic [2*Lanes-1:0][Plan.factor_width-1:0] phasor_i,
    output logic valid_o,
    output logic [4*Lanes-1:0][Plan.cast.width-1:0] data_o,
    output tally_t tally_o
);
  cbessfm_product #(
      .Lanes(Lanes),
      .Plan (Plan)
  ) u_product (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i,
      .data_i,
      .factor_i(phasor_i),
      .valid_o,
      .data_o,
      .tally_o
  );
endmodule
