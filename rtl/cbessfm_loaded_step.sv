// Step number Index of the design, with its three tables.
module cbessfm_loaded_step
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter int Index = 0,
    localparam step_t Plan = Steps[Index]
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [4*Lanes-1:0][Plan.gvd.in_width-1:0] data_i,
    output logic valid_o,
    output logic [4*Lanes-1:0][Plan.fft.out_width-1:0] data_o,
    output tally_t [8:0] tally_o,
    input request_t request_i,
    output answer_t answer_o
);
  localparam bases_t Bases = StepBases[Index];
  localparam int Words = max(Lanes / 2, 1);
  localparam int MimoRows = Block / 2 / Words;
  localparam int MimoEntries = 2 * MimoChannels * Words;
  localparam int GvdWidth = Plan.gvd.factor_width;
  localparam int MimoWidth = Plan.nlpr.mimo.matrix.factor_width;
  localparam int PhasorWidth = Plan.nlpr.exponential.out_width;
  localparam int AddressBits = Plan.nlpr.exponential.address.width;

  if (Index < 0 || Index >= StepCount) begin : gen_bad_index
    $fatal(1, "cbessfm_loaded_step: Index must be from 0 to StepCount - 1");
  end

  logic [index_bits(Block/Lanes)-1:0] gvd_row;
  logic [2*Lanes*GvdWidth-1:0] gvd;
  logic mimo_en;
  logic [index_bits(MimoRows)-1:0] mimo_row;
  logic [2*MimoEntries*MimoWidth-1:0] mimo;
  logic [Lanes*AddressBits-1:0] exponential_row;
  logic [2*Lanes*PhasorWidth-1:0] exponential;
  answer_t gvd_answer, mimo_answer, exponential_answer;

  cbessfm_step #(
      .Lanes(Lanes),
      .Plan (Plan)
  ) u_step (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i,
      .data_i,
      .valid_o,
      .data_o,
      .tally_o,
      .gvd_row_o(gvd_row),
      .gvd_i(gvd),
      .mimo_en_o(mimo_en),
      .mimo_row_o(mimo_row),
      .mimo_i(mimo),
      .exponential_row_o(exponential_row),
      .exponential_i(exponential)
  );

  cbessfm_table #(
      .File(GvdFiles[Index]),
      .Base(Bases.gvd),
      .Rows(Block / Lanes),
      .Entries(Lanes),
      .Width(GvdWidth)
  ) u_gvd (
      .clk_i,
      .rst_i,
      .en_i,
      .row_i(gvd_row),
      .data_o(gvd),
      .request_i,
      .answer_o(gvd_answer)
  );

  cbessfm_table #(
      .File(MimoFiles[Index]),
      .Base(Bases.mimo),
      .Rows(MimoRows),
      .Entries(MimoEntries),
      .Width(MimoWidth)
  ) u_mimo (
      .clk_i,
      .rst_i,
      .en_i(mimo_en),
      .row_i(mimo_row),
      .data_o(mimo),
      .request_i,
      .answer_o(mimo_answer)
  );

  cbessfm_table #(
      .File (ExponentialFiles[Index]),
      .Base (Bases.exponential),
      .Ports(Lanes),
      .Rows (2 ** AddressBits),
      .Width(PhasorWidth)
  ) u_exponential (
      .clk_i,
      .rst_i,
      .en_i,
      .row_i(exponential_row),
      .data_o(exponential),
      .request_i,
      .answer_o(exponential_answer)
  );

  assign answer_o = gvd_answer | mimo_answer | exponential_answer;
endmodule
