// A GVD, MIMO or exponential table of complex entries: a ROM, or a RAM on the register bus.
// Either starts with the contents of File. Each read port has its own copy.
// Latency: TableLatency enabled cycles.
module cbessfm_table
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter File = "",  // untyped, as some synthesis tools refuse `string`
    parameter logic [31:0] Base = '0,  // a multiple of the table's size on the bus
    parameter int Ports = 1,
    parameter int Rows = 2,
    parameter int Entries = 1,  // in a row
    parameter int Width = 8,  // of a rail
    localparam int Rails = 2 * Entries
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic [Ports-1:0][index_bits(Rows)-1:0] row_i,
    output logic [Ports-1:0][Rails*Width-1:0] data_o,
    input request_t request_i,
    output answer_t answer_o
);
  if (!is_power_of_two(Rows) || !is_power_of_two(Entries)) begin : gen_bad_size
    $fatal(1, "cbessfm_table: Rows and Entries must be powers of two");
  end
  if (Loadable && (Width > 32 || Base % (4 * Rails * Rows) != 0)) begin : gen_bad_bus
    $fatal(1, "cbessfm_table: Width must fit a word, and Base be a multiple of the table's size");
  end

  if (Loadable) begin : gen_loadable
    localparam int RailBits = $clog2(Rails);
    localparam int SpanBits = 2 + RailBits + $clog2(Rows);

    // A write reads its row, changes one rail and writes the row back: no byte enables.
    logic [index_bits(Rows)-1:0] row_q;
    logic [RailBits-1:0] rail_q;
    logic [Rails-1:0][Width-1:0] old_q, changed, new_q;
    logic [3:1] hit_q;  // indexed by cycles since the start
    logic write_q, unused_data;

    always_comb begin
      for (int i = 0; i < Rails; i++) begin
        changed[i] = request_i.write && int'(rail_q) == i ? request_i.data[Width-1:0] : old_q[i];
      end
    end

    always_ff @(posedge clk_i) begin
      hit_q <= {hit_q[2:1], request_i.start && request_i.address[31:SpanBits] == Base[31:SpanBits]};
      row_q <= $bits(row_q)'(request_i.address >> RailBits) & $bits(row_q)'(Rows - 1);
      rail_q <= request_i.address[2+:RailBits];
      if (hit_q[2]) new_q <= changed;
      write_q  <= hit_q[2] && request_i.write;
      answer_o <= hit_q[3] ? '{hit: 1'b1, data: 32'(signed'(new_q[rail_q]))} : '0;
      if (rst_i) begin
        hit_q <= '0;
        write_q <= 1'b0;
        answer_o <= '0;
      end
    end

    for (genvar p = 0; p < Ports; p++) begin : gen_copy
      logic [Rails*Width-1:0] old, unused_old;

      cbessfm_ram #(
          .File(File),
          .Rows(Rows),
          .Width(Rails * Width),
          .ReadsBack(p == 0)
      ) u_ram (
          .clk_i,
          .en_i,
          .row_i(row_i[p]),
          .data_o(data_o[p]),
          .bus_row_i(row_q),
          .bus_read_i(hit_q[1]),
          .bus_data_o(old),
          .bus_write_i(write_q && !rst_i),
          .bus_data_i(new_q)
      );
      assign unused_old = old;
    end

    assign old_q = gen_copy[0].old;
    assign unused_data = ^request_i.data;

  end else begin : gen_fixed
    logic unused_bus;

    for (genvar p = 0; p < Ports; p++) begin : gen_copy
      cbessfm_rom #(
          .File (File),
          .Rows (Rows),
          .Width(Rails * Width)
      ) u_rom (
          .clk_i,
          .en_i,
          .row_i (row_i[p]),
          .data_o(data_o[p])
      );
    end

    assign answer_o   = '0;
    assign unused_bus = ^{rst_i, request_i};
  end
endmodule
