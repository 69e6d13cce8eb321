// A table read from a .hex file, one row a line.
// Latency: 2 enabled cycles.
module cbessfm_rom
  import cbessfm_pkg::*;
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

  logic [Width-1:0] memory [Rows];
  logic [Width-1:0] read_q;

`ifndef SYNTHESIS
  initial $readmemh(table_path(string'(File)), memory);
`elsif __slang__
  initial $readmemh(string'(File), memory);  // Yosys takes nothing but a string
`else
  localparam path_t Path = path_t'(File);
  initial $readmemh(Path[path_bits(Path)-1:0], memory);
`endif

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      read_q <= memory[row_i];
      data_o <= read_q;
    end
  end
endmodule
