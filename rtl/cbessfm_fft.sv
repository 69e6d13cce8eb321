// Split-radix transform by decimation in frequency: natural order in, bit-reversed order out.
// With more lanes than a frame has positions, a beat holds several frames side by side.
module cbessfm_fft
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter int Rails = 4,  // 4 for the signal, 2 for packed words
    parameter fft_t Plan = FirstFft,
    localparam int Count = Lanes * Rails
) (
    input  logic                                   clk_i,
    input  logic                                   rst_i,
    input  logic                                   en_i,
    input  logic                                   valid_i,
    input  logic   [Count-1:0][ Plan.in_width-1:0] data_i,
    output logic                                   valid_o,
    output logic   [Count-1:0][Plan.out_width-1:0] data_o,
    output tally_t                                 tally_o
);
  cbessfm_stages #(
      .Lanes(Lanes),
      .Rails(Rails),
      .Plan (Plan)
  ) u_stages (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i,
      .data_i,
      .valid_o,
      .data_o,
      .tally_o
  );
endmodule
