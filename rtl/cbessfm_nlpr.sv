// The nonlinear phase rotation: the signal waits in a delay line while its phasors are made.
// Latency: Plan.phasor_latency, and that of the rotation.
module cbessfm_nlpr
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter nlpr_t Plan = Steps[0].nlpr,
    localparam int Words = max(Lanes / 2, 1)
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [4*Lanes-1:0][Plan.rotation.in_width-1:0] data_i,
    output logic valid_o,
    output logic [4*Lanes-1:0][Plan.rotation.cast.width-1:0] data_o,
    output tally_t [5:0] tally_o,  // intensity, the three of mimo, exponential, rotation
    output logic mimo_en_o,
    output logic [index_bits(Block/2/Words)-1:0] mimo_row_o,
    input logic [4*MimoChannels*Words-1:0][Plan.mimo.matrix.factor_width-1:0] mimo_i,
    output logic [Lanes-1:0][Plan.exponential.address.width-1:0] exponential_row_o,
    input logic [2*Lanes-1:0][Plan.exponential.out_width-1:0] exponential_i
);
  if (Plan.rotation.factor_width != Plan.exponential.out_width) begin : gen_bad_plan
    $fatal(1, "cbessfm_nlpr: the rotation must take the exponential's width");
  end

  logic [Lanes-1:0][Plan.intensity.cast.width-1:0] intensity;
  logic [Lanes-1:0][Plan.exponential.in_width-1:0] phase;
  logic [2*Lanes-1:0][Plan.exponential.out_width-1:0] phasor;
  logic [4*Lanes-1:0][Plan.rotation.in_width-1:0] signal;
  logic intensity_valid, phase_valid, phasor_valid;

  cbessfm_intensity #(
      .Lanes(Lanes),
      .Plan (Plan.intensity)
  ) u_intensity (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i,
      .data_i,
      .valid_o(intensity_valid),
      .data_o (intensity),
      .tally_o(tally_o[0])
  );

  cbessfm_mimo #(
      .Lanes(Lanes),
      .Plan (Plan.mimo)
  ) u_mimo (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i(intensity_valid),
      .data_i (intensity),
      .valid_o(phase_valid),
      .data_o (phase),
      .tally_o(tally_o[3:1]),
      .mimo_en_o,
      .mimo_row_o,
      .mimo_i
  );

  cbessfm_exponential #(
      .Lanes(Lanes),
      .Plan (Plan.exponential)
  ) u_exponential (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i(phase_valid),
      .data_i (phase),
      .valid_o(phasor_valid),
      .data_o (phasor),
      .tally_o(tally_o[4]),
      .exponential_row_o,
      .exponential_i
  );

  logic signal_clk, signal_en, unused_ticked;

  cbessfm_stall u_stall (
      .clk_i,
      .rst_i,
      .en_i,
      .clk_o(signal_clk),
      .en_o(signal_en),
      .ticked_o(unused_ticked)
  );

  cbessfm_delay #(
      .Width($bits(signal)),
      .Depth(Plan.phasor_latency)
  ) u_signal (
      .clk_i (signal_clk),
      .rst_i,
      .en_i  (signal_en),
      .data_i,
      .data_o(signal)
  );

  cbessfm_rotation #(
      .Lanes(Lanes),
      .Plan (Plan.rotation)
  ) u_rotation (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i (phasor_valid),
      .data_i  (signal),
      .phasor_i(phasor),
      .valid_o,
      .data_o,
      .tally_o (tally_o[5])
  );
endmodule
