// The framer's circular buffer: it is written a row at a time, and read from any sample onwards.
// Even and odd rows lie in two memories, since a read can straddle two rows.
// Latency: 4 cycles and rotate_latency(Lanes), from position_i.
module cbessfm_window
  import cbessfm_pkg::*;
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

  logic [RowBits-1:0] row;
  logic [4:1][OffsetBits-1:0] offset_q;
  logic [2:1] odd_row_q;
  logic [Lanes-1:0] from_odd, from_odd_q;
  logic [Lanes-1:0][Width-1:0] chosen, chosen_q;

  assign row = position_i[$clog2(Lanes)+:RowBits];

  for (genvar b = 0; b < 2; b++) begin : gen_bank
    // A row that is read as it is written is never used.
    (* no_rw_check *) logic [Lanes*Width-1:0] memory[Rows/2];
    logic [RowBits-2:0] address_q;
    logic [Lanes-1:0][Width-1:0] read_q, data_q;

    always_ff @(posedge clk_i) begin
      if (write_i && write_row_i[0] == 1'(b)) memory[write_row_i[RowBits-1:1]] <= data_i;
      if (en_i) begin
        address_q <= row[RowBits-1:1] + (RowBits - 1)'(b == 0 && row[0]);
        read_q <= memory[address_q];
        data_q <= read_q;
      end
    end
  end

  always_comb begin
    for (int lane = 0; lane < Lanes; lane++) begin
      from_odd[lane] = odd_row_q[2] ^ (lane < int'(offset_q[2]));
      chosen[lane]   = from_odd_q[lane] ? gen_bank[1].data_q[lane] : gen_bank[0].data_q[lane];
    end
  end

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      offset_q   <= {offset_q[3:1], OffsetBits'(position_i) & OffsetBits'(Lanes - 1)};
      odd_row_q  <= {odd_row_q[1], row[0]};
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
      .amount_i(offset_q[4]),
      .data_i  (chosen_q),
      .data_o
  );
endmodule
