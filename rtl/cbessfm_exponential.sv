// Looks up the cosine and the sine of each phase.
// Latency: CastLatency + TableLatency cycles.
module cbessfm_exponential
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter exponential_t Plan = Steps[0].nlpr.exponential
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [Lanes-1:0][Plan.in_width-1:0] data_i,
    output logic valid_o,
    output logic [2*Lanes-1:0][Plan.out_width-1:0] data_o,
    output tally_t tally_o,
    output logic [Lanes-1:0][Plan.address.width-1:0] exponential_row_o,
    input logic [2*Lanes-1:0][Plan.out_width-1:0] exponential_i  // TableLatency after its row
);
  if (Lanes < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_exponential: Lanes must be 1 or more");
  end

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

  cbessfm_cast #(
      .Count(Lanes),
      .InWidth(Plan.in_width),
      .Cast(Plan.address)
  ) u_cast (
      .clk_i(clk),
      .rst_i,
      .en_i(en),
      .valid_i,
      .other_i(1'b0),
      .data_i,
      .data_o(exponential_row_o),
      .tally_i('0),
      .tally_o(tally)
  );

  assign tally_o = ticked ? tally : '0;

  cbessfm_valid_delay #(
      .Depth(CastLatency + TableLatency)
  ) u_valid (
      .clk_i(clk),
      .rst_i,
      .en_i (en),
      .valid_i,
      .valid_o
  );

  assign data_o = exponential_i;
endmodule
