// Stands between a block and the bench's sink. Counts beats and cycles since reset, checks that a
// stalled beat stays as it is, and can stall one chosen beat for long, or every beat once.
module cbessfm_monitor #(
    parameter int Width = 1  // of all that an output beat carries
) (
    input  logic             clk_i,
    input  logic             rst_i,
    input  logic             source_valid_i,
    input  logic             source_ready_i,
    input  logic             block_valid_i,
    output logic             block_ready_o,
    input  logic [Width-1:0] payload_i,
    output logic             sink_valid_o,
    input  logic             sink_ready_i
);
  localparam int HoldCycles = 40;

  int hold_beat  /*verilator public_flat_rw*/ = -1;
  logic holds_every_beat  /*verilator public_flat_rw*/ = 1'b0;
  int beats_in  /*verilator public_flat_rd*/;
  int beats_out  /*verilator public_flat_rd*/;
  int first_in  /*verilator public_flat_rd*/;
  int last_in  /*verilator public_flat_rd*/;
  int source_waits  /*verilator public_flat_rd*/;
  int first_out  /*verilator public_flat_rd*/;
  int last_out  /*verilator public_flat_rd*/;
  int held  /*verilator public_flat_rd*/;
  int unsteady_beat  /*verilator public_flat_rd*/;  // the first, counted from 1

  int cycle;
  logic stalled;
  logic [Width-1:0] payload;

  // The hold runs out only while the beat is on offer, so a block that waits for ready hangs.
  logic holding;
  assign holding = beats_out == hold_beat && held < HoldCycles || holds_every_beat && !stalled;
  assign block_ready_o = sink_ready_i && !holding;
  assign sink_valid_o = block_valid_i && !holding;

  always_ff @(posedge clk_i) begin
    cycle   <= cycle + 1;
    payload <= payload_i;
    stalled <= block_valid_i && !block_ready_o;
    if (holding && block_valid_i) held <= held + 1;
    if (stalled && (!block_valid_i || payload_i != payload) && unsteady_beat == 0) begin
      unsteady_beat <= beats_out + 1;
    end
    if (source_valid_i && !source_ready_i) source_waits <= source_waits + 1;
    if (source_valid_i && source_ready_i) begin
      beats_in <= beats_in + 1;
      last_in  <= cycle;
      if (beats_in == 0) first_in <= cycle;
    end
    if (block_valid_i && block_ready_o) begin
      beats_out <= beats_out + 1;
      last_out  <= cycle;
      if (beats_out == 0) first_out <= cycle;
    end
    if (rst_i) begin
      {cycle, beats_in, source_waits, beats_out, held, stalled, unsteady_beat} <= '0;
    end
  end
endmodule
