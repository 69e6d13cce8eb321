// Inverse split-radix transform by decimation in time: bit-reversed order in, natural order out.
// Swapping real and imaginary rails on both sides conjugates every factor, bit for bit.
module cbessfm_ifft
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter int Rails = 4,  // 4 for the signal, 2 for packed words
    parameter fft_t Plan = LastIfft,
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
  logic [Count-1:0][ Plan.in_width-1:0] swapped_in;
  logic [Count-1:0][Plan.out_width-1:0] swapped_out;

  always_comb for (int i = 0; i < Count; i++) swapped_in[i] = data_i[i^1];
  always_comb for (int i = 0; i < Count; i++) data_o[i] = swapped_out[i^1];

  cbessfm_stages #(
      .Lanes(Lanes),
      .Rails(Rails),
      .Plan (Plan)
  ) u_stages (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i,
      .data_i(swapped_in),
      .valid_o,
      .data_o(swapped_out),
      .tally_o
  );
endmodule
