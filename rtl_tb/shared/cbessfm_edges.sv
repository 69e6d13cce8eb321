// Counts the idles and stalls that fall on the first, second and last beat of a packet.
module cbessfm_edges (
    input logic clk_i,
    input logic rst_i,
    input logic valid_i,
    input logic ready_i,
    input logic last_i
);
  int idles[3]  /*verilator public_flat_rd*/;
  int stalls[3]  /*verilator public_flat_rd*/;

  int beat = 0;
  logic was_idle = 1'b0, was_stalled = 1'b0;
  logic [2:0] is_at;

  assign is_at = {last_i, beat == 1, beat == 0};

  always @(posedge clk_i) begin
    was_idle <= !valid_i;
    was_stalled <= valid_i && !ready_i;
    if (valid_i && is_at != '0) begin
      for (int i = 0; i < 3; i++) begin
        if (is_at[i] && was_idle) idles[i] <= idles[i] + 1;
        if (is_at[i] && !ready_i && !was_stalled) stalls[i] <= stalls[i] + 1;
      end
    end
    if (valid_i && ready_i) beat <= last_i ? 0 : beat + 1;
    if (rst_i) begin
      beat <= 0;
      for (int i = 0; i < 3; i++) {idles[i], stalls[i]} <= '0;
    end
  end
endmodule
