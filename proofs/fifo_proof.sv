// The FIFO delivers each word once, in order and soon, for any writer that respects room_o.
// One word, chosen freely, is followed through it, which covers them all.
module fifo_proof #(
    parameter int Width = 1
) (
    input logic clk_i,
    input logic rst_i,
    input logic write_i,
    input logic [Width-1:0] data_i,
    input logic ready_i,
    input logic follow_i
);
  logic room, valid, taken, is_followed;
  logic [Width-1:0] data, stalled_data_q, followed_data_q;
  logic stalled_q, following_q, was_empty_q;
  logic [1:0] room_q;
  logic [3:0] written_q, taken_q, followed_q, held;  // words, counted modulo 16

  cbessfm_fifo #(.Width(Width)) u_fifo (
      .clk_i, .rst_i, .room_o(room), .write_i, .data_i, .valid_o(valid), .ready_i, .data_o(data));

  assign taken = valid && ready_i;
  assign held = written_q - taken_q;
  assign is_followed = following_q && followed_q == taken_q;

  always_ff @(posedge clk_i) begin
    room_q <= {room_q[0], room};
    stalled_q <= valid && !ready_i;
    stalled_data_q <= data;
    written_q <= written_q + 4'(write_i);
    taken_q <= taken_q + 4'(taken);
    was_empty_q <= held == 4'(taken);
    if (taken && is_followed) following_q <= 1'b0;
    if (!following_q && write_i && follow_i) begin
      {following_q, followed_q, followed_data_q} <= {1'b1, written_q, data_i};
    end
    if (rst_i) {room_q, stalled_q, written_q, taken_q, following_q, was_empty_q} <= 1;
  end

  always_comb begin
    assume (!write_i || room || room_q != '0);
    HoldsAStalledWord : assert (!stalled_q || valid && data == stalled_data_q);
    InventsNoWord : assert (!valid || held != '0);
    KeepsDataAndOrder : assert (!(valid && is_followed) || data == followed_data_q);
    OffersAWaitingWord : assert (valid || was_empty_q);
    HasRoomWhenEmpty : assert (room || held != '0);
  end
endmodule
