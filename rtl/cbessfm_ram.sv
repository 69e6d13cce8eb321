// A loadable table's memory: one port for the datapath, and one for the register bus.
// Latency: TableLatency enabled cycles for the datapath, 1 cycle for the bus.
module cbessfm_ram
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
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

  logic [Width-1:0] read, read_q;

  cbessfm_memory #(
      .Kind (ReadsBack ? ReadTable : Table),
      .Rows (Rows),
      .Width(Width),
      .File (File)
  ) u_memory (
      .clk_i,
      .a_read_i (en_i),
      .a_row_i  (row_i),
      .a_data_o (read),
      .b_write_i(bus_write_i),
      .b_read_i (bus_read_i),
      .b_row_i  (bus_row_i),
      .b_data_i (bus_data_i),
      .b_data_o (bus_data_o)
  );

  always_ff @(posedge clk_i) if (en_i) read_q <= read;

  assign data_o = Asic ? read : read_q;
endmodule
