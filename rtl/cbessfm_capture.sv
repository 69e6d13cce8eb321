// Follows a capture from its first beat in to its last beat out.
// The framer ends a capture by marking its last frame. A null last beat may find no frame left to
// mark: the capture is empty, or there is no overlap and the last frame is already whole. Such a
// beat goes around the datapath, and leaves as a null beat after the capture's samples.
module cbessfm_capture
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1
) (
    input logic clk_i,
    input logic rst_i,

    input logic valid_i,
    output logic ready_o,
    input logic last_i,
    input logic [Lanes-1:0] keep_i,
    output logic framer_valid_o,
    input logic framer_ready_i,
    output logic [Lanes-1:0] framer_keep_o,

    input logic out_taken_i,  // a beat leaves the top
    input logic out_last_i,
    output logic null_o,  // the top must offer a null last beat
    output logic busy_o
);
  localparam int Beats = Block / Lanes;

  if (!is_power_of_two(Lanes) || Lanes > Block) begin : gen_bad_lanes
    $fatal(1, "cbessfm_capture: Lanes must be a power of two, up to Block");
  end

  logic taken, ended, between_frames, drained, bypass, bypassed_q, closed_q, keep_tied_low_q;

  assign taken = valid_i && ready_o;
  assign ended = out_taken_i && out_last_i;
  // If the beat before also had tkeep low, the source has tied it low, and this is no null beat.
  assign framer_keep_o = keep_i | Lanes'(keep_tied_low_q);
  assign bypass = last_i && framer_keep_o == '0 && between_frames;
  assign ready_o = framer_ready_i && !closed_q;
  assign framer_valid_o = valid_i && !bypass && !closed_q;

  if (Overlap == 0 && StreamStepCount == 0) begin : gen_no_overlap
    // The counters wrap at more beats than can be inside, so equal counts mean that none is.
    localparam int Modulus = 2 ** $clog2((MostFramesInFlight + 1) * Beats + 64);

    logic [$clog2(Modulus)-1:0] beats_in, beats_out;

    cbessfm_counter #(
        .Beats(Modulus)
    ) u_beats_in (
        .clk_i,
        .rst_i  (rst_i || ended),
        .step_i (taken && !last_i),
        .count_o(beats_in)
    );

    cbessfm_counter #(
        .Beats(Modulus)
    ) u_beats_out (
        .clk_i,
        .rst_i  (rst_i || ended),
        .step_i (out_taken_i),
        .count_o(beats_out)
    );

    assign between_frames = (int'(beats_in) & (Beats - 1)) == 0;
    assign drained = beats_in == beats_out;
  end else begin : gen_overlap
    assign between_frames = !busy_o;
    assign drained = 1'b1;
  end

  always_ff @(posedge clk_i) begin
    busy_o <= busy_o || taken;
    bypassed_q <= bypassed_q || taken && bypass;
    closed_q <= closed_q || taken && last_i;  // one capture at a time, also with several framers
    if (taken) keep_tied_low_q <= keep_i == '0;
    null_o <= bypassed_q && drained;
    if (rst_i || ended) begin
      busy_o <= 1'b0;
      bypassed_q <= 1'b0;
      closed_q <= 1'b0;
      keep_tied_low_q <= 1'b0;
      null_o <= 1'b0;
    end
  end
endmodule
