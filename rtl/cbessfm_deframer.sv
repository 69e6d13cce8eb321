// Keeps the middle of each frame, and packs what it keeps into full beats.
// A capture's last beat leaves only after the whole of its last frame, so that the saturation
// flags are final by then. An enabled cycle without valid_i must follow that frame.
// Latency: `Latency` + 2 cycles from the beat that fills an output beat.
module cbessfm_deframer
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter int Width = LastIfft.out_width
) (
    input logic clk_i,
    input logic rst_i,

    output logic room_o,  // en_i may be high now, or in the next two cycles
    input logic en_i,
    input logic valid_i,
    input logic [Lanes-1:0][4*Width-1:0] data_i,
    input tail_t tail_i,  // the samples that a capture's last frame keeps; 0 in other frames
    output logic frame_end_o,  // this beat of data_i ends a frame

    output logic valid_o,
    input logic ready_i,
    output logic [Lanes-1:0][4*Width-1:0] data_o,
    output logic last_o,
    output logic [Lanes-1:0] keep_o
);
  localparam int Beats = Block / Lanes;
  localparam int Hop = Block - Overlap;
  localparam int CountLatency = Asic ? 1 : 4;
  localparam int RotateLatency = Asic ? 0 : rotate_latency(Lanes);
  localparam int Latency = max(RotateLatency, CountLatency);

  if (!is_power_of_two(Lanes) || Lanes > Block) begin : gen_bad_lanes
    $fatal(1, "cbessfm_deframer: Lanes must be a power of two, up to Block");
  end

  typedef logic signed [$clog2(Block)+1:0] samples_t;
  typedef logic [$clog2(Lanes):0] lanes_t;
  typedef logic [index_bits(Lanes)-1:0] amount_t;

  logic clk, en, unused_ticked;

  cbessfm_stall u_stall (
      .clk_i,
      .rst_i,
      .en_i,
      .clk_o(clk),
      .en_o(en),
      .ticked_o(unused_ticked)
  );

  // ---- How many samples of each beat are kept

  // The count takes four steps: place, distance, bounds, count. An ASIC registers only the last.
  typedef struct packed {
    logic [index_bits(Beats)-1:0] beat;
    samples_t stop;
    logic last_frame;
  } place_t;

  typedef struct packed {
    samples_t to_start, to_stop;
    logic last_frame;
  } distance_t;

  typedef struct packed {
    lanes_t low, high;
    logic closing;  // no later beat of the capture has anything to keep
  } bounds_t;

  logic [index_bits(Beats)-1:0] beat;
  place_t place_d, place_q, place;
  distance_t distance_d, distance_q, distance;
  bounds_t bounds_d, bounds_q, bounds;
  lanes_t count_q, count;
  logic closing_q;
  logic [CountLatency:1] capture_end_q;
  logic valid, closing, capture_end;

  cbessfm_counter #(
      .Beats(Beats)
  ) u_beat (
      .clk_i  (clk),
      .rst_i,
      .step_i (en && valid_i),
      .count_o(beat)
  );

  assign frame_end_o = int'(beat) == Beats - 1;

  assign place_d = '{
          beat: beat,
          stop: samples_t'(Lead + (tail_i == '0 ? Hop : int'(tail_i))),
          last_frame: tail_i != '0
      };
  assign place = Asic ? place_d : place_q;
  assign distance_d = '{
          to_start: samples_t'(Lead - int'(place.beat) * Lanes),
          to_stop: place.stop - samples_t'(int'(place.beat) * Lanes),
          last_frame: place.last_frame
      };
  assign distance = Asic ? distance_d : distance_q;
  assign bounds_d = '{
          low: lanes_t'(clamp(int'(distance.to_start), Lanes)),
          high: lanes_t'(clamp(int'(distance.to_stop), Lanes)),
          closing: distance.last_frame && int'(distance.to_stop) <= Lanes
      };
  assign bounds = Asic ? bounds_d : bounds_q;

  always_ff @(posedge clk) begin
    if (en) begin
      place_q <= place_d;
      distance_q <= distance_d;
      bounds_q <= bounds_d;
      count_q <= bounds.high - bounds.low;
      closing_q <= bounds.closing;
      capture_end_q <= CountLatency'({capture_end_q, frame_end_o && tail_i != '0});
    end
  end

  cbessfm_delay #(
      .Width($bits(lanes_t) + 2),
      .Depth(Latency - CountLatency)
  ) u_count (
      .clk_i (clk),
      .rst_i,
      .en_i  (en),
      .data_i({count_q, closing_q, capture_end_q[CountLatency]}),
      .data_o({count, closing, capture_end})
  );

  cbessfm_valid_delay #(
      .Depth(Latency)
  ) u_valid (
      .clk_i(clk),
      .rst_i,
      .en_i(en),
      .valid_i,
      .valid_o(valid)
  );

  // ---- Moving the kept samples to the lanes in which they leave

  // The bits of the amount that never change. Each saves a level of the rotator.
  localparam amount_t Fixed = Asic ? amount_t'(zeros_below(Hop | Lanes)) : '0;

  amount_t amount_q;
  logic [Lanes-1:0][4*Width-1:0] rotated, aligned;

  always_ff @(posedge clk) begin
    if (en && valid_i && frame_end_o) begin
      amount_q <= tail_i == '0 ? amount_q - amount_t'(Hop) : amount_t'(Lead);
    end
    if (rst_i) amount_q <= amount_t'(Lead);
  end

  cbessfm_rotate_lanes #(
      .Lanes(Lanes),
      .Width(4 * Width)
  ) u_rotate (
      .clk_i(clk),
      .en_i(en),
      .amount_i(amount_q & ~Fixed | amount_t'(Lead) & Fixed),
      .data_i,
      .data_o(rotated)
  );

  cbessfm_delay #(
      .Width($bits(rotated)),
      .Depth(Latency - RotateLatency)
  ) u_data (
      .clk_i (clk),
      .rst_i,
      .en_i  (en),
      .data_i(rotated),
      .data_o(aligned)
  );

  // ---- Joining them to the samples that earlier beats left over

  logic [Lanes-1:0][4*Width-1:0] waiting_q, joined;
  logic [Lanes-1:0] keep;
  lanes_t fill_q, total;
  logic flush_q, full;

  assign total = fill_q + count;
  assign full  = valid && int'(total) >= Lanes + int'(closing);

  always_comb begin
    for (int lane = 0; lane < Lanes; lane++) begin
      keep[lane]   = lane < int'(fill_q) || !flush_q;
      joined[lane] = lane < int'(fill_q) ? waiting_q[lane] : flush_q ? '0 : aligned[lane];
    end
  end

  always_ff @(posedge clk) begin
    if (en) begin
      waiting_q <= full ? aligned : joined;
      if (valid) fill_q <= full ? total - lanes_t'(Lanes) : total;
      flush_q <= valid && capture_end;
      if (flush_q) fill_q <= '0;
    end
    if (rst_i) begin
      fill_q  <= '0;
      flush_q <= 1'b0;
    end
  end

  cbessfm_fifo #(
      .Width($bits(joined) + Lanes + 1)
  ) u_fifo (
      .clk_i,
      .rst_i,
      .room_o,
      .write_i(en_i && (full || flush_q)),
      .data_i ({flush_q, keep, joined}),
      .valid_o,
      .ready_i,
      .data_o ({last_o, keep_o, data_o})
  );

`ifndef SYNTHESIS
  always_ff @(posedge clk_i) begin
    if (!rst_i) begin
      NeverHoldsMoreThanABeat : assert (int'(fill_q) <= Lanes);
      NoBeatMeetsTheFlush : assert (!(flush_q && valid));
    end
  end
`endif
endmodule
