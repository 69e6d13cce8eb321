// A loadable table's memory: one port for the datapath, and one for the register bus.
// Latency: 2 enabled cycles for the datapath, 1 cycle for the bus.
module cbessfm_ram
  import cbessfm_pkg::*;
#(
    parameter File = "",  // untyped, as some synthesis tools refuse `string`
    parameter int Rows = 2,
    parameter int Width = 8,
    parameter logic ReadsBack = 1'b1
) (
    input logic clk_i,
    input logic en_i,
    input logic [index_bits(Rows)-1:0] row_i,
    output logic [Width-1:0] data_o,
    input logic [index_bits(Rows)-1:0] bus_row_i,
    input logic bus_read_i,
    output logic [Width-1:0] bus_data_o,
    input logic bus_write_i,
    input logic [Width-1:0] bus_data_i
);
  if (Rows < 1 || Width < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_ram: Rows and Width must be 1 or more");
  end

  // Tables are loaded between captures, so a read that meets a write may return anything.
  (* no_rw_check *)logic [Width-1:0] memory [Rows];
  logic [Width-1:0] read_q;

`ifndef SYNTHESIS
  initial $readmemh(table_path(string'(File)), memory);
`elsif __slang__
  initial $readmemh(string'(File), memory);  // Yosys takes nothing but a string
`else
  localparam path_t Path = path_t'(File);
  initial $readmemh(Path[path_bits(Path)-1:0], memory);
`endif

  // Not always_ff, which may not share a variable with the initial block.
  always @(posedge clk_i) begin
    if (bus_write_i) memory[bus_row_i] <= bus_data_i;
    else if (bus_read_i) bus_data_o <= ReadsBack ? memory[bus_row_i] : '0;
  end

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      read_q <= memory[row_i];
      data_o <= read_q;
    end
  end
endmodule
