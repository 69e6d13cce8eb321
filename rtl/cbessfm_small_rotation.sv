// Turns both polarisations of each sample by a small angle: x + j * angle * x, with no table.
// The angle is in radians, with Plan.cast.shift fraction bits.
// Latency: 4 cycles (multiply; add; cast).
module cbessfm_small_rotation
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter product_t Plan = StreamSteps[0].nlpr.rotation
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [4*Lanes-1:0][Plan.in_width-1:0] data_i,
    input logic [Lanes-1:0][Plan.factor_width-1:0] phasor_i,  // the angle alone
    output logic valid_o,
    output logic [4*Lanes-1:0][Plan.cast.width-1:0] data_o,
    output tally_t tally_o
);
  localparam int Fraction = Plan.cast.shift;
  localparam int SumWidth = Plan.in_width + Fraction + 1;

  if (Plan.factor_width > Fraction + 1) begin : gen_bad_plan
    $fatal(1, "cbessfm_small_rotation: the angle must lie within one radian");
  end

  logic [4*Lanes-1:0][Plan.in_width-1:0] data_q;
  logic [4*Lanes-1:0][Plan.in_width+Plan.factor_width-1:0] product_q;
  logic [4*Lanes-1:0][SumWidth-1:0] sum_q;
  logic [4:1] valid_q;

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      for (int i = 0; i < 4 * Lanes; i++) begin
        automatic logic [SumWidth-1:0] own = SumWidth'(signed'(data_q[i])) << Fraction;
        automatic logic [SumWidth-1:0] other = SumWidth'(signed'(product_q[i^1]));
        sum_q[i] <= i % 2 == 0 ? own - other : own + other;
        product_q[i] <= signed'(data_i[i]) * signed'(phasor_i[i/4]);
      end
      data_q  <= data_i;
      valid_q <= {valid_q[3:1], valid_i};
    end
    if (rst_i) valid_q <= '0;
  end

  assign valid_o = valid_q[4];

  cbessfm_cast #(
      .Count(4 * Lanes),
      .InWidth(SumWidth),
      .Cast(Plan.cast)
  ) u_cast (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i(valid_q[2]),
      .other_i(1'b0),
      .data_i (sum_q),
      .data_o,
      .tally_i('0),
      .tally_o
  );
endmodule
