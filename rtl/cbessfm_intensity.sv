// The power of both polarisations, less its nominal mean.
// Latency: 6 cycles (register; square; add; add; cast).
module cbessfm_intensity
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter intensity_t Plan = Steps[0].nlpr.intensity
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [4*Lanes-1:0][Plan.in_width-1:0] data_i,
    output logic valid_o,
    output logic [Lanes-1:0][Plan.cast.width-1:0] data_o,
    output tally_t tally_o
);
  localparam int SquareWidth = 2 * Plan.in_width;  // unsigned, and wide enough for two squares
  localparam int SumWidth = SquareWidth + 2;
  localparam logic [SumWidth-1:0] Offset = SumWidth'(Plan.offset);

  if (Lanes < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_intensity: Lanes must be 1 or more");
  end

  logic [4*Lanes-1:0][Plan.in_width-1:0] data_q;
  logic [4*Lanes-1:0][SquareWidth-1:0] square_q;
  logic [2*Lanes-1:0][SquareWidth-1:0] power_q;
  logic [Lanes-1:0][SumWidth-1:0] sum_q;
  logic [6:1] valid_q;

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      valid_q <= {valid_q[5:1], valid_i};
      data_q  <= data_i;
      for (int i = 0; i < 4 * Lanes; i++) square_q[i] <= signed'(data_q[i]) * signed'(data_q[i]);
      for (int i = 0; i < 2 * Lanes; i++) power_q[i] <= square_q[2*i] + square_q[2*i+1];
      for (int i = 0; i < Lanes; i++) begin
        sum_q[i] <= SumWidth'(power_q[2*i]) + SumWidth'(power_q[2*i+1]) - Offset;
      end
    end
    if (rst_i) valid_q <= '0;
  end

  assign valid_o = valid_q[6];

  cbessfm_cast #(
      .Count(Lanes),
      .InWidth(SumWidth),
      .Cast(Plan.cast)
  ) u_cast (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i(valid_q[4]),
      .other_i(1'b0),
      .data_i (sum_q),
      .data_o,
      .tally_i('0),
      .tally_o
  );
endmodule
