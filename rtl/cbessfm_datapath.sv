// Everything between the top's framer and deframer: fft, the steps that share its frames, gvd
// and ifft.
module cbessfm_datapath
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter  int Lanes     = 1,
    localparam int OwnPlaces = Places - StreamStepCount * StepPlaces
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [4*Lanes-1:0][FirstFft.in_width-1:0] data_i,
    output logic valid_o,
    output logic [4*Lanes-1:0][LastIfft.out_width-1:0] data_o,
    output tally_t [OwnPlaces-1:0] tally_o,
    input request_t request_i,
    output answer_t answer_o
);
  if (!is_power_of_two(Lanes) || Lanes > Block) begin : gen_bad_lanes
    $fatal(1, "cbessfm_datapath: Lanes must be a power of two, up to Block");
  end

  // Link 0 leaves the first transform, and link s leaves step s - 1.
  for (genvar s = 0; s <= StepCount; s++) begin : gen_link
    localparam step_t Source = Steps[max(s-1, 0)];
    localparam int Width = s == 0 ? FirstFft.out_width : Source.fft.out_width;

    logic [4*Lanes-1:0][Width-1:0] data;
    logic valid;
    answer_t answers;

    if (s == 0) begin : gen_fft
      cbessfm_fft #(
          .Lanes(Lanes),
          .Plan (FirstFft)
      ) u_fft (
          .clk_i,
          .rst_i,
          .en_i,
          .valid_i,
          .data_i,
          .valid_o(valid),
          .data_o (data),
          .tally_o(tally_o[0])
      );
      assign answers = '0;
    end else begin : gen_step
      answer_t answer;

      cbessfm_loaded_step #(
          .Lanes(Lanes),
          .Index(s - 1)
      ) u_step (
          .clk_i,
          .rst_i,
          .en_i,
          .valid_i (gen_link[s-1].valid),
          .data_i  (gen_link[s-1].data),
          .valid_o (valid),
          .data_o  (data),
          .tally_o (tally_o[StepPlaces*s-:StepPlaces]),
          .request_i,
          .answer_o(answer)
      );
      assign answers = gen_link[s-1].answers | answer;
    end
  end

  logic [index_bits(Block/Lanes)-1:0] gvd_row;
  logic [2*Lanes*LastGvd.factor_width-1:0] gvd;
  logic [4*Lanes-1:0][LastIfft.in_width-1:0] spectrum;
  logic spectrum_valid;
  answer_t gvd_answer;

  cbessfm_table #(
      .File("gvd.hex"),
      .Base(LastGvdBase),
      .Rows(Block / Lanes),
      .Entries(Lanes),
      .Width(LastGvd.factor_width)
  ) u_gvd_table (
      .clk_i,
      .rst_i,
      .en_i,
      .row_i(gvd_row),
      .data_o(gvd),
      .request_i,
      .answer_o(gvd_answer)
  );

  cbessfm_gvd #(
      .Lanes(Lanes),
      .Plan (LastGvd)
  ) u_gvd (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i(gen_link[StepCount].valid),
      .data_i(gen_link[StepCount].data),
      .valid_o(spectrum_valid),
      .data_o(spectrum),
      .tally_o(tally_o[OwnPlaces-2]),
      .gvd_row_o(gvd_row),
      .gvd_i(gvd)
  );

  cbessfm_ifft #(
      .Lanes(Lanes),
      .Plan (LastIfft)
  ) u_ifft (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i(spectrum_valid),
      .data_i (spectrum),
      .valid_o,
      .data_o,
      .tally_o(tally_o[OwnPlaces-1])
  );

  assign answer_o = gen_link[StepCount].answers | gvd_answer;
endmodule
