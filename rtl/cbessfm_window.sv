// The framer's circular buffer: it is written a row at a time, and read from any sample onwards.
// Even and odd rows lie in two memories, since a read can straddle two rows.
// Latency: from position_i, 4 + rotate_latency(Lanes) cycles in an FPGA, else 1 cycle.
module cbessfm_window
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 1,
    parameter int Width = 8,
    parameter int Rows  = 8
) (
    input logic clk_i,
    input logic write_i,
    input logic [$clog2(Rows)-1:0] write_row_i,
    input logic [Lanes-1:0][Width-1:0] data_i,
    input logic en_i,
    input logic [$clog2(Rows*Lanes)-1:0] position_i,
    output logic [Lanes-1:0][Width-1:0] data_o
);
  localparam int RowBits = $clog2(Rows);
  localparam int OffsetBits = index_bits(Lanes);

  if (!is_power_of_two(Lanes)) begin : gen_bad_lanes
    $fatal(1, "cbessfm_window: Lanes must be a power of two");
  end
  if (!is_power_of_two(Rows) || Rows < 4) begin : gen_bad_rows
    $fatal(1, "cbessfm_window: Rows must be a power of two, and 4 or more");
  end

  localparam int ToChoice = Asic ? 1 : 2, ToRotation = Asic ? 1 : 4;

  logic [RowBits-1:0] row;
  logic [ToRotation:1][OffsetBits-1:0] offset_q;
  logic [ToChoice:1] odd_row_q;
  logic [Lanes-1:0] from_odd, from_odd_q;
  logic [Lanes-1:0][Width-1:0] chosen, chosen_q;

  assign row = position_i[$clog2(Lanes)+:RowBits];

  for (genvar b = 0; b < 2; b++) begin : gen_bank
    logic [RowBits-2:0] address_d, address_q, address;
    logic [Lanes-1:0][Width-1:0] read, read_q, data, unused_data;
    logic write, is_being_written;

    assign address_d = row[RowBits-1:1] + (RowBits - 1)'(b == 0 && row[0]);
    assign address = Asic ? address_d : address_q;
    assign data = Asic ? read : read_q;
    assign write = write_i && write_row_i[0] == 1'(b);
    // A row that is being written holds no sample that is needed yet, so its read is skipped.
    assign is_being_written = write && address == write_row_i[RowBits-1:1];

    cbessfm_memory #(
        .Rows (Rows / 2),
        .Width(Lanes * Width)
    ) u_memory (
        .clk_i,
        .a_read_i (en_i && !is_being_written),
        .a_row_i  (address),
        .a_data_o (read),
        .b_write_i(write),
        .b_read_i (1'b0),
        .b_row_i  (write_row_i[RowBits-1:1]),
        .b_data_i (data_i),
        .b_data_o (unused_data)
    );

    always_ff @(posedge clk_i) begin
      if (en_i) begin
        address_q <= address_d;
        read_q <= read;
      end
    end
  end

  always_comb begin
    for (int lane = 0; lane < Lanes; lane++) begin
      from_odd[lane] = odd_row_q[ToChoice] ^ (lane < int'(offset_q[ToChoice]));
      if (Asic ? from_odd[lane] : from_odd_q[lane]) chosen[lane] = gen_bank[1].data[lane];
      else chosen[lane] = gen_bank[0].data[lane];
    end
  end

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      offset_q   <= $bits(offset_q)'({offset_q, OffsetBits'(position_i) & OffsetBits'(Lanes - 1)});
      odd_row_q  <= ToChoice'({odd_row_q, row[0]});
      from_odd_q <= from_odd;
      chosen_q   <= chosen;
    end
  end

  cbessfm_rotate_lanes #(
      .Lanes(Lanes),
      .Width(Width)
  ) u_rotate (
      .clk_i,
      .en_i,
      .amount_i(offset_q[ToRotation]),
      .data_i  (Asic ? chosen : chosen_q),
      .data_o
  );
endmodule
