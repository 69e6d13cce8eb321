// From intensity to phase: pack, fft, matrix, ifft, unpack.
// Two samples make one complex word. With two lanes or more that is only wiring. With one, the
// inside runs on every second enabled cycle, so frames must start an even number of them apart.
// Latency: that of the three parts; with one lane, twice that + 1 cycle.
module cbessfm_mimo
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter mimo_t Plan = Steps[0].nlpr.mimo,
    localparam int Words = max(Lanes / 2, 1)
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [Lanes-1:0][Plan.fft.in_width-1:0] data_i,
    output logic valid_o,
    output logic [Lanes-1:0][Plan.ifft.out_width-1:0] data_o,
    output tally_t [2:0] tally_o,  // fft, matrix, ifft
    output logic mimo_en_o,  // the table's enable
    output logic [index_bits(Block/2/Words)-1:0] mimo_row_o,
    input logic [4*MimoChannels*Words-1:0][Plan.matrix.factor_width-1:0] mimo_i
);
  if (!is_power_of_two(Lanes) || Lanes > Block) begin : gen_bad_lanes
    $fatal(1, "cbessfm_mimo: Lanes must be a power of two, up to Block");
  end
  if (Plan.matrix.in_width != Plan.fft.out_width ||
      Plan.ifft.in_width != Plan.matrix.cast.width) begin : gen_bad_plan
    $fatal(1, "cbessfm_mimo: the widths of Plan's parts do not join");
  end

  logic [2*Words-1:0][  Plan.fft.in_width-1:0] words;
  logic [2*Words-1:0][ Plan.fft.out_width-1:0] spectrum;
  logic [2*Words-1:0][ Plan.ifft.in_width-1:0] filtered;
  logic [2*Words-1:0][Plan.ifft.out_width-1:0] phases;
  logic en, spectrum_valid, filtered_valid, phases_valid;

  if (Lanes == 1) begin : gen_half_rate
    logic [Plan.fft.in_width-1:0] previous_q;
    logic started_q, second_q;

    assign en = en_i && second_q;
    assign words = {data_i, previous_q};

    always_ff @(posedge clk_i) begin
      if (en_i) begin
        started_q <= started_q || valid_i;
        second_q <= (started_q || valid_i) && !second_q;
        previous_q <= data_i;
        valid_o <= phases_valid;
        data_o <= phases[second_q];
      end
      if (rst_i) begin
        started_q <= 1'b0;
        second_q  <= 1'b0;
        valid_o   <= 1'b0;
      end
    end
  end else begin : gen_full_rate
    assign en = en_i;
    assign words = data_i;
    assign valid_o = phases_valid;
    assign data_o = phases;
  end

  assign mimo_en_o = en;

  cbessfm_fft #(
      .Lanes(Words),
      .Rails(2),
      .Plan (Plan.fft)
  ) u_fft (
      .clk_i,
      .rst_i,
      .en_i(en),
      .valid_i,
      .data_i(words),
      .valid_o(spectrum_valid),
      .data_o(spectrum),
      .tally_o(tally_o[0])
  );

  cbessfm_matrix #(
      .Lanes(Words),
      .Plan (Plan.matrix)
  ) u_matrix (
      .clk_i,
      .rst_i,
      .en_i(en),
      .valid_i(spectrum_valid),
      .data_i(spectrum),
      .valid_o(filtered_valid),
      .data_o(filtered),
      .tally_o(tally_o[1]),
      .mimo_row_o,
      .mimo_i
  );

  cbessfm_ifft #(
      .Lanes(Words),
      .Rails(2),
      .Plan (Plan.ifft)
  ) u_ifft (
      .clk_i,
      .rst_i,
      .en_i(en),
      .valid_i(filtered_valid),
      .data_i(filtered),
      .valid_o(phases_valid),
      .data_o(phases),
      .tally_o(tally_o[2])
  );
endmodule
