// A table read from a .hex file, one row a line.
// Latency: TableLatency enabled cycles.
module cbessfm_rom
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter File = "",  // untyped, as some synthesis tools refuse `string`
    parameter int    Rows  = 2,
    parameter int    Width = 8
) (
    input  logic                        clk_i,
    input  logic                        en_i,
    input  logic [index_bits(Rows)-1:0] row_i,
    output logic [           Width-1:0] data_o
);
  if (Rows < 1 || Width < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_rom: Rows and Width must be 1 or more");
  end

  logic [Width-1:0] read, read_q, unused_data;

  cbessfm_memory #(
      .Kind (Rom),
      .Rows (Rows),
      .Width(Width),
      .File (File)
  ) u_memory (
      .clk_i,
      .a_read_i (en_i),
      .a_row_i  (row_i),
      .a_data_o (read),
      .b_write_i(1'b0),
      .b_read_i (1'b0),
      .b_row_i  ('0),
      .b_data_i (Width'(0)),
      .b_data_o (unused_data)
  );

  always_ff @(posedge clk_i) if (en_i) read_q <= read;

  assign data_o = Asic ? read : read_q;
endmodule
