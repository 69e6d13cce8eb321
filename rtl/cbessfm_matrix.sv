// Filters packed spectra: each output is a weighted sum over the channels of its own bin, and of
// the conjugates at the negated bin.
// Latency: that of cbessfm_mirror + ToCast - 2 + CastLatency cycles (multiply; add; add; cast).
module cbessfm_matrix
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,  // packed words
    parameter product_t Plan = Steps[0].nlpr.mimo.matrix,
    localparam int Length = Block / 2,
    localparam int Terms = 2 * MimoChannels * Lanes
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [2*Lanes-1:0][Plan.in_width-1:0] data_i,
    output logic valid_o,
    output logic [2*Lanes-1:0][Plan.cast.width-1:0] data_o,
    output tally_t tally_o,
    output logic [index_bits(Length/Lanes)-1:0] mimo_row_o,
    input logic [2*Terms-1:0][Plan.factor_width-1:0] mimo_i  // TableLatency after its row
);
  localparam int Channels = MimoChannels;
  localparam int Width = Plan.in_width;
  localparam int FactorWidth = Plan.factor_width + 1;  // room for the sum of its rails
  localparam int ProductWidth = Width + FactorWidth;
  localparam int SumWidth = ProductWidth + $clog2(2 * Channels);
  localparam int ToCast = 2 + MultiplyLatency + (Asic ? 1 : 2);  // from the mirror's valid
  localparam int Latency = ToCast + CastLatency;

  if (!is_power_of_two(Lanes) || Lanes > Length) begin : gen_bad_lanes
    $fatal(1, "cbessfm_matrix: Lanes must be a power of two, up to Block / 2");
  end

  logic [max(Lanes, Channels)-1:0][1:0][Width-1:0] direct, mirrored;
  logic [Terms-1:0][1:0][Width-1:0] operand;
  logic [2*Terms-1:0][FactorWidth-1:0] factor;
  logic [Terms-1:0][1:0][ProductWidth-1:0] product;
  logic [Terms/2-1:0][1:0][SumWidth-1:0] pair, pair_q;
  logic [Lanes-1:0][1:0][SumWidth-1:0] sum, sum_q;
  logic row_valid;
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

  cbessfm_mirror #(
      .Lanes(Lanes),
      .Length(Length),
      .Channels(Channels),
      .Width(2 * Width)
  ) u_mirror (
      .clk_i(clk),
      .rst_i,
      .en_i(en),
      .valid_i,
      .data_i,
      .valid_o(row_valid),
      .direct_o(direct),
      .mirrored_o(mirrored)
  );

  cbessfm_counter #(
      .Beats(Length / Lanes)
  ) u_beat (
      .clk_i  (clk),
      .rst_i,
      .step_i (en && (Asic ? valid_q[1] : row_valid)),
      .count_o(mimo_row_o)
  );

  // conj(Z) is -j times Z with its rails swapped; the -j is applied when the pair is added.
  always_comb begin
    for (int i = 0; i < Terms / 2; i++) begin
      int word;
      word = i / Channels / Channels * Channels + i % Channels;
      operand[2*i] = direct[word];
      operand[2*i+1] = {mirrored[word][0], mirrored[word][1]};
    end
    for (int i = 0; i < 2 * Terms; i++) factor[i] = FactorWidth'(signed'(mimo_i[i]));
  end

  cbessfm_multiply #(
      .Factors(Terms),
      .Width(Width),
      .FactorWidth(FactorWidth)
  ) u_multiply (
      .clk_i(clk),
      .en_i(en),
      .data_i(operand),
      .factor_i(factor),
      .data_o(product)
  );

  always_comb begin
    for (int i = 0; i < Terms / 2; i++) begin
      pair[i][0] = SumWidth'(signed'(product[2*i][0])) + SumWidth'(signed'(product[2*i+1][1]));
      pair[i][1] = SumWidth'(signed'(product[2*i][1])) - SumWidth'(signed'(product[2*i+1][0]));
    end
    for (int lane = 0; lane < Lanes; lane++) begin
      sum[lane] = '0;
      for (int d = 0; d < Channels; d++) begin
        sum[lane][0] += pair_q[lane*Channels+d][0];
        sum[lane][1] += pair_q[lane*Channels+d][1];
      end
    end
  end

  always_ff @(posedge clk) begin
    if (en) begin
      valid_q <= Latency'({valid_q, row_valid});
      pair_q  <= pair;
      sum_q   <= sum;
    end
    if (rst_i) valid_q <= '0;
  end

  assign valid_o = valid_q[Latency];

  cbessfm_cast #(
      .Count(2 * Lanes),
      .InWidth(SumWidth),
      .Cast(Plan.cast)
  ) u_cast (
      .clk_i(clk),
      .rst_i,
      .en_i(en),
      .valid_i(valid_q[ToCast]),
      .other_i(1'b0),
      .data_i(Asic ? sum : sum_q),
      .data_o,
      .tally_i('0),
      .tally_o(tally)
  );

  assign tally_o = ticked ? tally : '0;
endmodule
