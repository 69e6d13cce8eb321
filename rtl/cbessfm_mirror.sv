// Sets each point of a bit-reversed spectrum beside the point of its negated bin.
// The output is a row, which is usually one beat. If the channels of one point fill several beats,
// a row is all of those, and it stays at the output for as many cycles.
// Latency: half a frame + 3 cycles, + the beats of a row if there are several.
module cbessfm_mirror
  import cbessfm_pkg::*;
#(
    parameter int Lanes = 1,
    parameter int Length = 8,
    parameter int Channels = 1,
    parameter int Width = 8,  // of a complex word
    localparam int RowWords = max(Lanes, Channels)
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic [Lanes-1:0][Width-1:0] data_i,
    output logic valid_o,  // 2 cycles ahead of the data, in time to read a table
    output logic [RowWords-1:0][Width-1:0] direct_o,
    output logic [RowWords-1:0][Width-1:0] mirrored_o
);
  localparam int Beats = Length / Lanes;
  localparam int RowBeats = RowWords / Lanes;
  localparam int Points = RowWords / Channels;  // in a row

  if (!is_power_of_two(Channels)) begin : gen_bad_channels
    $fatal(1, "cbessfm_mirror: Channels must be a power of two");
  end
  if (!is_power_of_two(Lanes) || Lanes > Length) begin : gen_bad_lanes
    $fatal(1, "cbessfm_mirror: Lanes must be a power of two, up to Length");
  end

  logic [Lanes-1:0][Width-1:0] direct, partner, mirrored, mirrored_q;
  logic reading, first;
  logic [1:0] first_q;

  if (Beats > 1) begin : gen_memory
    localparam int Bits = $clog2(Beats);

    // The two halves are written and read in turn, so the two ports never meet.
    logic [Lanes*Width-1:0] read, unused_data;
    logic [Bits-1:0] write_beat, read_beat, address;

    cbessfm_counter #(
        .Beats(Beats)
    ) u_write_beat (
        .clk_i,
        .rst_i,
        .step_i (en_i && valid_i),
        .count_o(write_beat)
    );

    cbessfm_counter #(
        .Beats(Beats)
    ) u_read_beat (
        .clk_i,
        .rst_i,
        .step_i (en_i && reading),
        .count_o(read_beat)
    );

    assign reading = write_beat[Bits-1] || read_beat[Bits-1];
    assign first   = read_beat == '0;

    // Negating a bin inverts the bits of its point below the leading one.
    always_comb begin
      address = read_beat;
      for (int i = $clog2(RowBeats); i < Bits; i++) address[i] ^= read_beat >> (i + 1) != '0;
    end

    cbessfm_memory #(
        .Rows (Beats),
        .Width(Lanes * Width)
    ) u_memory (
        .clk_i,
        .a_read_i (en_i && reading && !rst_i),
        .a_row_i  (address),
        .a_data_o (read),
        .b_write_i(en_i),
        .b_read_i (1'b0),
        .b_row_i  (write_beat),
        .b_data_i (data_i),
        .b_data_o (unused_data)
    );

    always_ff @(posedge clk_i) if (en_i) partner <= read;
  end else begin : gen_one_beat
    cbessfm_delay #(
        .Width(Lanes * Width),
        .Depth(2)
    ) u_partner (
        .clk_i,
        .rst_i,
        .en_i,
        .data_i,
        .data_o(partner)
    );
    assign reading = valid_i;
    assign first   = 1'b1;
  end

  // Negating a bin reverses the points within its octave, from 2**k up to 2**(k+1) - 1. The first
  // beat holds several whole octaves. Any other lies within one, so the whole beat is reversed.
  always_comb begin
    for (int lane = 0; lane < Lanes; lane++) begin
      automatic int octave = 1 << $clog2(lane / Channels + 1) >> 1;
      if (!first_q[1]) mirrored[lane] = partner[lane^((Points-1)*Channels)];
      else if (octave > 1) mirrored[lane] = partner[lane^((octave-1)*Channels)];
      else mirrored[lane] = partner[lane];
    end
  end

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      first_q <= {first_q[0], first};
      mirrored_q <= mirrored;
    end
  end

  cbessfm_delay #(
      .Width(Lanes * Width),
      .Depth(Beats / 2 + 3)
  ) u_direct (
      .clk_i,
      .rst_i,
      .en_i,
      .data_i,
      .data_o(direct)
  );

  cbessfm_valid_delay #(
      .Depth(RowBeats > 1 ? RowBeats + 1 : 1)
  ) u_valid (
      .clk_i,
      .rst_i,
      .en_i,
      .valid_i(reading),
      .valid_o
  );

  if (RowBeats > 1) begin : gen_gather
    logic [RowWords-Lanes-1:0][Width-1:0] direct_part_q, mirrored_part_q;
    logic [RowWords-1:0][Width-1:0] direct_row, mirrored_row;
    logic complete;

    cbessfm_delay #(
        .Width(1),
        .Depth(3)
    ) u_complete (
        .clk_i,
        .rst_i,
        .en_i,
        .data_i(&gen_memory.read_beat[$clog2(RowBeats)-1:0]),
        .data_o(complete)
    );

    assign direct_row   = {direct, direct_part_q};
    assign mirrored_row = {mirrored_q, mirrored_part_q};

    always_ff @(posedge clk_i) begin
      if (en_i) begin
        direct_part_q   <= direct_row[RowWords-1:Lanes];
        mirrored_part_q <= mirrored_row[RowWords-1:Lanes];
      end
      if (en_i && complete) begin
        direct_o   <= direct_row;
        mirrored_o <= mirrored_row;
      end
    end
  end else begin : gen_whole_rows
    assign direct_o   = direct;
    assign mirrored_o = mirrored_q;
  end
endmodule
