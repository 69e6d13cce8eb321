// Keeps the middle of each frame, and packs what it keeps into full beats.
// A capture's last beat leaves only after the whole of its last frame, so that the saturation
// flags are final by then. An enabled cycle without valid_i must follow that frame.
// Latency: max(rotate_latency(Lanes), 4) + 2 cycles from the beat that fills an output beat.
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
  localparam int CountLatency = 4;
  localparam int Latency = max(rotate_latency(Lanes), CountLatency);

  if (!is_power_of_two(Lanes) || Lanes > Block) begin : gen_bad_lanes
    $fatal(1, "cbessfm_deframer: Lanes must be a power of two, up to Block");
  end

  typedef logic signed [$clog2(Block)+1:0] samples_t;
  typedef logic [$clog2(Lanes):0] lanes_t;
  typedef logic [index_bits(Lanes)-1:0] amount_t;

  // ---- How many samples of each beat are kept

  logic [index_bits(Beats)-1:0] beat, beat_q;
  samples_t stop_q, to_start_q, to_stop_q;
  lanes_t low_q, high_q, count_q, count;
  logic [2:1] last_frame_q;
  logic [4:3] closing_q;  // no later beat of the capture has anything to keep
  logic [4:1] capture_end_q;
  logic valid, closing, capture_end;

  cbessfm_counter #(
      .Beats(Beats)
  ) u_beat (
      .clk_i,
      .rst_i,
      .step_i (en_i && valid_i),
      .count_o(beat)
  );

  assign frame_end_o = int'(beat) == Beats - 1;

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      beat_q <= beat;
      stop_q <= samples_t'(Lead + (tail_i == '0 ? Hop : int'(tail_i)));
      to_start_q <= samples_t'(Lead - int'(beat_q) * Lanes);
      to_stop_q <= stop_q - samples_t'(int'(beat_q) * Lanes);
      low_q <= lanes_t'(clamp(int'(to_start_q), Lanes));
      high_q <= lanes_t'(clamp(int'(to_stop_q), Lanes));
      count_q <= high_q - low_q;
      last_frame_q <= {last_frame_q[1], tail_i != '0};
      closing_q <= {closing_q[3], last_frame_q[2] && int'(to_stop_q) <= Lanes};
      capture_end_q <= {capture_end_q[3:1], frame_end_o && tail_i != '0};
    end
  end

  cbessfm_delay #(
      .Width($bits(lanes_t) + 2),
      .Depth(Latency - CountLatency)
  ) u_count (
      .clk_i,
      .rst_i,
      .en_i,
      .data_i({count_q, closing_q[4], capture_end_q[4]}),
      .data_o({count, closing, capture_end})
  );

  cbessfm_valid_delay #(
      .Depth(Latency)
  ) u_valid (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i,
      .valid_o(valid)
  );

  // ---- Moving them to the lanes where they leave

  amount_t amount_q;
  logic [Lanes-1:0][4*Width-1:0] rotated, aligned;

  always_ff @(posedge clk_i) begin
    if (en_i && valid_i && frame_end_o) begin
      amount_q <= tail_i == '0 ? amount_q - amount_t'(Hop) : amount_t'(Lead);
    end
    if (rst_i) amount_q <= amount_t'(Lead);
  end

  cbessfm_rotate_lanes #(
      .Lanes(Lanes),
      .Width(4 * Width)
  ) u_rotate (
      .clk_i,
      .en_i,
      .amount_i(amount_q),
      .data_i,
      .data_o  (rotated)
  );

  cbessfm_delay #(
      .Width($bits(rotated)),
      .Depth(Latency - rotate_latency(Lanes))
  ) u_data (
      .clk_i,
      .rst_i,
      .en_i,
      .data_i(rotated),
      .data_o(aligned)
  );

  // ---- Joining them to those left over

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

  always_ff @(posedge clk_i) begin
    if (en_i) begin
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
endmodule
