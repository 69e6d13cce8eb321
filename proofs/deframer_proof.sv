// The deframer gives as many samples as its frames keep, in full beats but for the last, by the
// rules of AXI4-Stream. Samples are counted where they enter its FIFO, which has its own proof.
module deframer_proof
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    localparam int Lanes = DesignLanes
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [Lanes-1:0][3:0] data_i,
    input tail_t tail_i,
    input logic ready_i
);
  localparam int Beats = Block / Lanes, Hop = Block - Overlap;
  localparam int Latency = Asic ? 1 : max(rotate_latency(Lanes), 4);

  typedef logic [$clog2(Lanes)+1:0] samples_t;
  typedef struct packed {logic ends; samples_t kept;} arrival_t;

  logic room, frame_end, valid, last, writes, writes_last;
  logic [Lanes-1:0][3:0] data;
  logic [Lanes-1:0] keep, written_keep;

  cbessfm_deframer #(.Lanes(Lanes), .Width(1)) u_deframer (
      .clk_i, .rst_i, .room_o(room), .en_i, .valid_i, .data_i, .tail_i, .frame_end_o(frame_end),
      .valid_o(valid), .ready_i, .data_o(data), .last_o(last), .keep_o(keep));

  logic stalled_q, pause_q, ended_q;
  logic [5*Lanes:0] stalled_beat_q;
  logic [index_bits(Beats)-1:0] beat_q;
  tail_t tail_q;
  arrival_t arrival;
  arrival_t [Latency:1] arrivals_q;
  samples_t waiting_q, present, written;

  assign writes = u_deframer.u_fifo.write_i;
  assign {writes_last, written_keep} = u_deframer.u_fifo.data_i[5*Lanes:4*Lanes];
  assign written = writes ? samples_t'($countones(written_keep)) : '0;
  assign present = waiting_q + arrivals_q[Latency].kept;

  always_comb begin
    arrival = '{ends: valid_i && int'(beat_q) == Beats - 1 && tail_i != '0, kept: '0};
    for (int lane = 0; lane < Lanes; lane++) begin
      automatic int place = int'(beat_q) * Lanes + lane - Lead;
      if (valid_i && place >= 0 && place < (tail_i == '0 ? Hop : int'(tail_i))) arrival.kept++;
    end
  end

  always_ff @(posedge clk_i) begin
    stalled_q <= valid && !ready_i;
    stalled_beat_q <= {last, keep, data};
    if (en_i) begin
      if (valid_i) beat_q <= int'(beat_q) == Beats - 1 ? '0 : beat_q + 1'b1;
      if (valid_i) tail_q <= tail_i;
      pause_q <= arrival.ends;
      arrivals_q <= $bits(arrivals_q)'({arrivals_q, arrival});
      waiting_q <= present - written;
      ended_q <= arrivals_q[Latency].ends;
    end
    if (rst_i) {stalled_q, pause_q, ended_q, beat_q, arrivals_q, waiting_q} <= '0;
  end

  always_comb begin
    assume (int'(tail_i) <= Hop && (beat_q == '0 || !valid_i || tail_i == tail_q));
    assume (!(pause_q && valid_i));

    HoldsAStalledBeat : assert (!stalled_q || valid && {last, keep, data} == stalled_beat_q);
    // So an enable that respects room_o makes the writes respect it.
    WritesOnlyWhenEnabled : assert ((en_i || !writes) && room == u_deframer.u_fifo.room_o);
    FindsEachFramesEnd : assert (frame_end == (int'(beat_q) == Beats - 1));
    FillsItsBeats : assert (!writes || written_keep == ~({Lanes{1'b1}} << written) && written != '0
        && (writes_last || int'(written) == Lanes));
    InventsNoSample : assert (written <= present);
    KeepsNoMoreThanABeat : assert (int'(waiting_q) <= Lanes);
    EndsWithTheLastSample : assert ((writes && writes_last) == (en_i && ended_q)
        && (!(en_i && ended_q) || written == present));
  end
endmodule
