// Asserts AXI's rules for the sender on one channel. It drives nothing, and is for simulation only.
module cbessfm_channel_rules #(
    parameter int Width = 1
) (
    input logic clk_i,
    input logic rst_i,
    input logic valid_i,
    input logic ready_i,
    input logic [Width-1:0] payload_i
);
`ifndef SYNTHESIS
  logic [Width-1:0] payload_q;
  logic stalled_q, was_reset_q;

  always_ff @(posedge clk_i) begin
    was_reset_q <= rst_i;
    stalled_q <= valid_i && !ready_i && !rst_i;
    payload_q <= payload_i;
    if (!rst_i && was_reset_q) ValidIsLowAfterReset : assert (!valid_i);
    if (!rst_i && stalled_q) begin
      ValidHoldsUntilReady : assert (valid_i);
      PayloadHoldsUntilReady : assert (payload_i === payload_q);
    end
  end
`endif
endmodule
