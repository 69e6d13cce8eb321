// Carries the end of a capture from the framer to the deframer, around the datapath, by counting
// the frames between them.
module cbessfm_flush
  import cbessfm_design_pkg::*;
(
    input logic clk_i,
    input logic rst_i,
    input logic entered_i,  // a frame's last beat leaves the framer
    input tail_t tail_i,  // with entered_i
    input logic left_i,  // a frame's last beat reaches the deframer
    output tail_t tail_o  // for the frame that is reaching the deframer
);
  typedef logic [$clog2(MostFramesInFlight+1)-1:0] frames_t;

  frames_t frames_q;
  tail_t   tail_q;

  always_ff @(posedge clk_i) begin
    if (entered_i) tail_q <= tail_i;
    if (rst_i) frames_q <= '0;
    else frames_q <= frames_q + frames_t'(entered_i) - frames_t'(left_i);
  end

  assign tail_o = frames_q == frames_t'(1) ? tail_q : '0;

`ifndef SYNTHESIS
  always_ff @(posedge clk_i) begin
    if (!rst_i && entered_i && !left_i) FramesFitTheCount : assert (frames_q != '1);
    if (!rst_i && left_i) OnlyAFrameThatEnteredLeaves : assert (frames_q != '0);
  end
`endif
endmodule
