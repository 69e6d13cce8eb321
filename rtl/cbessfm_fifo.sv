// A short queue before a stream output. A write may follow room_o by up to two cycles.
// Latency: 2 cycles.
module cbessfm_fifo #(
    parameter int Width = 8
) (
    input logic clk_i,
    input logic rst_i,
    output logic room_o,
    input logic write_i,
    input logic [Width-1:0] data_i,
    output logic valid_o,
    input logic ready_i,
    output logic [Width-1:0] data_o
);
  localparam int Depth = 8;
  // room_o is a cycle old, and lets a write through now and in each of the next two cycles.
  localparam int WritesInFlight = 4;

  if (Width < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_fifo: Width must be 1 or more");
  end

  logic [Width-1:0] unused_data;
  logic [$clog2(Depth):0] written_q, read_q, count;
  logic load;

  assign count = written_q - read_q;
  assign load  = ready_i || !valid_o;

  cbessfm_memory #(
      .Rows (Depth),
      .Width(Width)
  ) u_memory (
      .clk_i,
      .a_read_i (load && count != '0 && !rst_i),
      .a_row_i  (read_q[$clog2(Depth)-1:0]),
      .a_data_o (data_o),
      .b_write_i(write_i),
      .b_read_i (1'b0),
      .b_row_i  (written_q[$clog2(Depth)-1:0]),
      .b_data_i (data_i),
      .b_data_o (unused_data)
  );

  always_ff @(posedge clk_i) begin
    room_o <= int'(count) <= Depth - WritesInFlight;
    if (write_i) written_q <= written_q + 1'b1;
    if (load) valid_o <= count != '0;
    if (load && count != '0) read_q <= read_q + 1'b1;
    if (rst_i) begin
      room_o <= 1'b1;
      written_q <= '0;
      read_q <= '0;
      valid_o <= 1'b0;
    end
  end

`ifndef SYNTHESIS
  always_ff @(posedge clk_i) begin
    if (!rst_i) begin
      NeverOverflows : assert (!write_i || int'(count) < Depth);
      NeverUnderflows : assert (int'(count) <= Depth);
    end
  end
`endif
endmodule
