// One backpropagation step: gvd, ifft, nlpr, fft. Its three tables stand outside it, so that steps
// with the same word lengths are the same module.
module cbessfm_step
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter step_t Plan = Steps[0],
    localparam int Words = max(Lanes / 2, 1)
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [4*Lanes-1:0][Plan.gvd.in_width-1:0] data_i,
    output logic valid_o,
    output logic [4*Lanes-1:0][Plan.fft.out_width-1:0] data_o,
    output tally_t [8:0] tally_o,  // gvd, ifft, the six of nlpr, fft
    output logic [index_bits(Block/Lanes)-1:0] gvd_row_o,
    input logic [2*Lanes-1:0][Plan.gvd.factor_width-1:0] gvd_i,
    output logic mimo_en_o,
    output logic [index_bits(Block/2/Words)-1:0] mimo_row_o,
    input logic [4*MimoChannels*Words-1:0][Plan.nlpr.mimo.matrix.factor_width-1:0] mimo_i,
    output logic [Lanes-1:0][Plan.nlpr.exponential.address.width-1:0] exponential_row_o,
    input logic [2*Lanes-1:0][Plan.nlpr.exponential.out_width-1:0] exponential_i
);
  if (Plan.ifft.in_width != Plan.gvd.cast.width ||
      Plan.fft.in_width != Plan.nlpr.rotation.cast.width) begin : gen_bad_plan
    $fatal(1, "cbessfm_step: the widths of Plan's parts do not join");
  end

  logic [4*Lanes-1:0][ Plan.ifft.in_width-1:0] spectrum;
  logic [4*Lanes-1:0][Plan.ifft.out_width-1:0] bands;
  logic [4*Lanes-1:0][  Plan.fft.in_width-1:0] rotated;
  logic spectrum_valid, bands_valid, rotated_valid;

  cbessfm_gvd #(
      .Lanes(Lanes),
      .Plan (Plan.gvd)
  ) u_gvd (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i,
      .data_i,
      .valid_o(spectrum_valid),
      .data_o (spectrum),
      .tally_o(tally_o[0]),
      .gvd_row_o,
      .gvd_i
  );

  cbessfm_ifft #(
      .Lanes(Lanes),
      .Plan (Plan.ifft)
  ) u_ifft (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i(spectrum_valid),
      .data_i (spectrum),
      .valid_o(bands_valid),
      .data_o (bands),
      .tally_o(tally_o[1])
  );

  cbessfm_nlpr #(
      .Lanes(Lanes),
      .Plan (Plan.nlpr)
  ) u_nlpr (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i(bands_valid),
      .data_i (bands),
      .valid_o(rotated_valid),
      .data_o (rotated),
      .tally_o(tally_o[7:2]),
      .mimo_en_o,
      .mimo_row_o,
      .mimo_i,
      .exponential_row_o,
      .exponential_i
  );

  cbessfm_fft #(
      .Lanes(Lanes),
      .Plan (Plan.fft)
  ) u_fft (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i(rotated_valid),
      .data_i (rotated),
      .valid_o,
      .data_o,
      .tally_o(tally_o[8])
  );
endmodule
