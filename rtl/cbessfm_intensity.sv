// The power of both polarisations, less its nominal mean.
// Latency: 4 cycles in an FPGA (register; square; add; add), and CastLatency.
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
  localparam int ToCast = Asic ? 0 : 4;
  localparam int Latency = ToCast + CastLatency;

  if (Lanes < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_intensity: Lanes must be 1 or more");
  end

  logic [4*Lanes-1:0][Plan.in_width-1:0] data_q, data;
  logic [4*Lanes-1:0][SquareWidth-1:0] square_d, square_q, square;
  logic [2*Lanes-1:0][SquareWidth-1:0] power_d, power_q, power;
  logic [Lanes-1:0][SumWidth-1:0] sum_d, sum_q;
  logic [Latency:1] valid_q;
  logic [Latency:0] valid;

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

  assign data = Asic ? data_i : data_q;
  assign square = Asic ? square_d : square_q;
  assign power = Asic ? power_d : power_q;
  assign valid = {valid_q, valid_i};
  assign valid_o = valid[Latency];

  always_comb for (int i = 0; i < 4 * Lanes; i++) square_d[i] = signed'(data[i]) * signed'(data[i]);
  always_comb for (int i = 0; i < 2 * Lanes; i++) power_d[i] = square[2*i] + square[2*i+1];
  always_comb begin
    for (int i = 0; i < Lanes; i++) begin
      sum_d[i] = SumWidth'(power[2*i]) + SumWidth'(power[2*i+1]) - Offset;
    end
  end

  always_ff @(posedge clk) begin
    if (en) begin
      valid_q <= valid[Latency-1:0];
      data_q <= data_i;
      square_q <= square_d;
      power_q <= power_d;
      sum_q <= sum_d;
    end
    if (rst_i) valid_q <= '0;
  end

  cbessfm_cast #(
      .Count(Lanes),
      .InWidth(SumWidth),
      .Cast(Plan.cast)
  ) u_cast (
      .clk_i(clk),
      .rst_i,
      .en_i(en),
      .valid_i(valid[ToCast]),
      .other_i(1'b0),
      .data_i(Asic ? sum_d : sum_q),
      .data_o,
      .tally_i('0),
      .tally_o(tally)
  );

  assign tally_o = ticked ? tally : '0;
endmodule
