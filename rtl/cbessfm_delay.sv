// Delays a word by Depth enabled cycles: in registers if short, else in one RAM or several.
module cbessfm_delay #(
    parameter int Width = 8,
    parameter int Depth = 1
) (
    input  logic             clk_i,
    input  logic             rst_i,   // clears the RAM's address, not the data
    input  logic             en_i,
    input  logic [Width-1:0] data_i,
    output logic [Width-1:0] data_o
);
  localparam int MostRegisters = 4;
  // A deep RAM whose size is no power of two is built from blocks and a multiplexer, which is too
  // slow. So a long line is a chain of RAMs whose sizes are powers of two, and a short remainder.
  localparam int LongestRest = 1024, LongestPiece = 16384;
  localparam int Piece = Depth > LongestPiece ? LongestPiece : 2 ** $clog2(Depth + 1) / 2;

  if (Width < 1 || Depth < 0) begin : gen_bad_size
    $fatal(1, "cbessfm_delay: Width must be 1 or more, and Depth 0 or more");
  end

  if (Depth <= MostRegisters) begin : gen_registers
    logic unused_controls;

    for (genvar i = 0; i <= Depth; i++) begin : gen_tap
      logic [Width-1:0] data;

      if (i == 0) begin : gen_input
        assign data = data_i;
      end else begin : gen_register
        always_ff @(posedge clk_i) if (en_i) data <= gen_tap[i-1].data;
      end
    end
    assign data_o = gen_tap[Depth].data;
    assign unused_controls = ^{clk_i, rst_i, en_i};

  end else if (Depth > LongestRest && Depth > Piece) begin : gen_chain
    localparam int Pieces = Depth / Piece;

    for (genvar i = 0; i <= Pieces; i++) begin : gen_piece
      logic [Width-1:0] in, out;

      if (i == 0) begin : gen_first
        assign in = data_i;
      end else begin : gen_next
        assign in = gen_piece[i-1].out;
      end

      cbessfm_delay #(
          .Width(Width),
          .Depth(i < Pieces ? Piece : Depth % Piece)
      ) u_delay (
          .clk_i,
          .rst_i,
          .en_i,
          .data_i(in),
          .data_o(out)
      );
    end
    assign data_o = gen_piece[Pieces].out;

  end else begin : gen_ram
    // The read runs one address ahead of the write, so the two never meet.
    localparam int Words = Depth - 1;
    localparam int AddressBits = $clog2(Words);

    logic [AddressBits-1:0] read_address_q, write_address_q;
    logic [Width-1:0] read, unused_data;

    always_ff @(posedge clk_i) begin
      if (rst_i) begin
        read_address_q  <= AddressBits'(1);
        write_address_q <= '0;
      end else if (en_i) begin
        read_address_q  <= read_address_q == AddressBits'(Words - 1) ? '0 : read_address_q + 1'b1;
        write_address_q <= read_address_q;
      end
    end

    cbessfm_memory #(
        .Rows (Words),
        .Width(Width)
    ) u_memory (
        .clk_i,
        .a_read_i (en_i && !rst_i),
        .a_row_i  (read_address_q),
        .a_data_o (read),
        .b_write_i(en_i),
        .b_read_i (1'b0),
        .b_row_i  (write_address_q),
        .b_data_i (data_i),
        .b_data_o (unused_data)
    );

    always_ff @(posedge clk_i) if (en_i) data_o <= read;
  end
endmodule
