// Multiplies both polarisations by one complex factor a lane, then casts.
// Latency: MultiplyLatency + CastLatency cycles.
module cbessfm_product
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter product_t Plan = LastGvd
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [4*Lanes-1:0][Plan.in_width-1:0] data_i,
    input logic [2*Lanes-1:0][Plan.factor_width-1:0] factor_i,
    output logic valid_o,
    output logic [4*Lanes-1:0][Plan.cast.width-1:0] data_o,
    output tally_t tally_o
);
  localparam int FactorWidth = Plan.factor_width + 1;  // room for the sum of its rails
  localparam int ProductWidth = Plan.in_width + FactorWidth;
  localparam int Latency = MultiplyLatency + CastLatency;

  if (Lanes < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_product: Lanes must be 1 or more");
  end

  logic [2*Lanes-1:0][FactorWidth-1:0] factor;
  logic [4*Lanes-1:0][ProductWidth-1:0] product;
  logic [Latency:1] valid_q;

  logic clk, en, ticked;
  tally_t tally;

  cbessfm_stall u_stall (
      .clk_i,
      .rst_i,
      .en_i,
      .clk_o(clk),
      .en_o(en),
      .ticked_o(ticked)
  );

  always_comb for (int i = 0; i < 2 * Lanes; i++) factor[i] = FactorWidth'(signed'(factor_i[i]));

  always_ff @(posedge clk) begin
    if (rst_i) valid_q <= '0;
    else if (en) valid_q <= Latency'({valid_q, valid_i});
  end

  assign valid_o = valid_q[Latency];

  cbessfm_multiply #(
      .Factors(Lanes),
      .Shared(2),
      .Width(Plan.in_width),
      .FactorWidth(FactorWidth)
  ) u_multiply (
      .clk_i(clk),
      .en_i(en),
      .data_i,
      .factor_i(factor),
      .data_o(product)
  );

  cbessfm_cast #(
      .Count(4 * Lanes),
      .InWidth(ProductWidth),
      .Cast(Plan.cast)
  ) u_cast (
      .clk_i(clk),
      .rst_i,
      .en_i(en),
      .valid_i(valid_q[MultiplyLatency]),
      .other_i(1'b0),
      .data_i(product),
      .data_o,
      .tally_i('0),
      .tally_o(tally)
  );

  assign tally_o = ticked ? tally : '0;
endmodule
