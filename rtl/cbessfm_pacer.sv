// Turns a stream of frames with idles anywhere into the enable of a fixed-latency pipeline.
// An idle within a frame halts the pipeline. Between frames it runs on, and so drains.
module cbessfm_pacer
  import cbessfm_pkg::*;
#(
    parameter int   Beats  = 2,    // in a frame
    parameter logic Paired = 1'b0  // frames start an even number of enabled cycles apart
) (
    input  logic clk_i,
    input  logic rst_i,
    input  logic room_i,   // the pipeline's output can move
    input  logic valid_i,
    output logic ready_o,
    output logic fed_o,    // the pipeline does not wait for input
    output logic en_o,
    output logic valid_o
);
  if (!is_power_of_two(Beats)) begin : gen_bad_beats
    $fatal(1, "cbessfm_pacer: Beats must be a power of two");
  end

  logic [index_bits(Beats)-1:0] beat;
  logic within_q, started_q, odd_gap_q;

  cbessfm_counter #(
      .Beats(Beats)
  ) u_beat (
      .clk_i,
      .rst_i,
      .step_i (en_o && valid_o),
      .count_o(beat)
  );

  assign fed_o = valid_i || !within_q;
  assign en_o = room_i && fed_o;
  assign valid_o = valid_i && !odd_gap_q;
  assign ready_o = room_i && !(valid_i && odd_gap_q);

  always_ff @(posedge clk_i) begin
    if (en_o) begin
      within_q  <= valid_o && int'(beat) != Beats - 1;
      started_q <= started_q || valid_o;
      odd_gap_q <= Paired && started_q && !valid_i && !odd_gap_q;
    end
    if (rst_i) begin
      within_q  <= 1'b0;
      started_q <= 1'b0;
      odd_gap_q <= 1'b0;
    end
  end
endmodule
