// The registers that are not tables: identity, layout, control and the saturation counters.
module cbessfm_registers
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
(
    input logic clk_i,
    input logic rst_i,
    input request_t request_i,
    output answer_t answer_o,
    input logic [Places-1:0][31:0] counts_i,
    output logic clear_o
);
  logic [31:0] address, count_q;
  logic [$clog2(Places)-1:0] place_q;
  logic identity_q, layout_q, control_q, counter_q, writes, reads, unused_data;
  logic [2:1] start_q;

  assign address = {request_i.address, 2'b00};
  assign writes = start_q[2] && request_i.write;
  assign reads = start_q[2] && !request_i.write;
  assign unused_data = ^request_i.data[31:1];

  always_ff @(posedge clk_i) begin
    start_q <= rst_i ? '0 : {start_q[1], request_i.start};
    identity_q <= address == IdentityAddress;
    layout_q <= address == LayoutAddress;
    control_q <= address == ControlAddress;
    counter_q <= Loadable && address >= CountersBase && address < CountersBase + 4 * Places;
    place_q <= $bits(place_q)'((address - CountersBase) >> 2);
    count_q <= counts_i[place_q];

    clear_o <= writes && control_q && request_i.data[0];
    answer_o <= '0;
    if (start_q[2] && control_q) answer_o <= '{hit: 1'b1, data: '0};
    if (reads && identity_q) answer_o <= '{hit: 1'b1, data: Identity};
    if (reads && layout_q) answer_o <= '{hit: 1'b1, data: Layout};
    if (reads && counter_q) answer_o <= '{hit: 1'b1, data: count_q};
    if (rst_i) begin
      clear_o  <= 1'b0;
      answer_o <= '0;
    end
  end
endmodule
