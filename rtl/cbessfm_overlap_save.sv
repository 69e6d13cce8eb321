// Overlap-and-save around a pipeline that stands outside: a capture comes in, its frames go to the
// pipeline and come back, and as many samples leave as came in.
module cbessfm_overlap_save
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter int InWidth = FirstFft.in_width,
    parameter int OutWidth = LastIfft.out_width,
    parameter logic Paired = 1'b0  // frames start an even number of enabled cycles apart
) (
    input logic clk_i,
    input logic rst_i,

    input logic valid_i,
    output logic ready_o,
    input logic [4*Lanes-1:0][InWidth-1:0] data_i,
    input logic last_i,
    input logic [Lanes-1:0] keep_i,

    output logic en_o,  // of the whole pipeline
    output logic frame_valid_o,
    output logic [4*Lanes-1:0][InWidth-1:0] frame_o,
    input logic result_valid_i,
    input logic [4*Lanes-1:0][OutWidth-1:0] result_i,

    output logic valid_o,
    input logic ready_i,
    output logic [4*Lanes-1:0][OutWidth-1:0] data_o,
    output logic last_o,
    output logic [Lanes-1:0] keep_o
);
  if (InWidth < 1 || OutWidth < 1) begin : gen_bad_width
    $fatal(1, "cbessfm_overlap_save: InWidth and OutWidth must be 1 or more");
  end

  logic [4*Lanes-1:0][InWidth-1:0] frame;
  logic frame_valid, frame_ready, frame_end, paced_valid, result_end;
  logic room, room_q, en, reopen_q, unused_fed;
  tail_t frame_tail, result_tail;

  cbessfm_framer #(
      .Lanes(Lanes),
      .Width(InWidth)
  ) u_framer (
      .clk_i,
      .rst_i,
      .reopen_i(reopen_q),
      .valid_i,
      .ready_o,
      .data_i,
      .last_i,
      .keep_i,
      .en_i(frame_ready),
      .valid_o(frame_valid),
      .data_o(frame),
      .frame_end_o(frame_end),
      .tail_o(frame_tail)
  );

  cbessfm_pacer #(
      .Beats (Block / Lanes),
      .Paired(Paired)
  ) u_pacer (
      .clk_i,
      .rst_i,
      .room_i(room_q),
      .valid_i(frame_valid),
      .ready_o(frame_ready),
      .fed_o(unused_fed),
      .en_o(en),
      .valid_o(paced_valid)
  );

  // The enable reaches every register of the pipeline, so it comes straight from one.
  // room gets a cycle to cross the chip, from the deframer to the framer's enable.
  always_ff @(posedge clk_i) begin
    room_q <= room || rst_i;
    en_o <= en && !rst_i;
    frame_valid_o <= paced_valid && !rst_i;
    frame_o <= frame;
    reopen_q <= valid_o && ready_i && last_o && !rst_i;
  end

  cbessfm_flush u_flush (
      .clk_i,
      .rst_i,
      .entered_i(frame_valid && frame_ready && frame_end),
      .tail_i(frame_tail),
      .left_i(en_o && result_valid_i && result_end),
      .tail_o(result_tail)
  );

  cbessfm_deframer #(
      .Lanes(Lanes),
      .Width(OutWidth)
  ) u_deframer (
      .clk_i,
      .rst_i,
      .room_o(room),
      .en_i(en_o),
      .valid_i(result_valid_i),
      .data_i(result_i),
      .tail_i(result_tail),
      .frame_end_o(result_end),
      .valid_o,
      .ready_i,
      .data_o,
      .last_o,
      .keep_o
  );
endmodule
