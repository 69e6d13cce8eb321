// The way around one step. It brings each rail to the step's output width, by dropping low bits or
// appending zeros. It holds two beats, so that no path runs through a row of bypassed steps.
// Latency: 1 cycle.
module cbessfm_bypass #(
    parameter int Lanes = 1,
    parameter int InWidth = 8,
    parameter int OutWidth = 8
) (
    input logic clk_i,
    input logic rst_i,

    input logic valid_i,
    output logic ready_o,
    input logic [4*Lanes-1:0][InWidth-1:0] data_i,
    input logic last_i,
    input logic [Lanes-1:0] keep_i,

    output logic valid_o,
    input logic ready_i,
    output logic [4*Lanes-1:0][OutWidth-1:0] data_o,
    output logic last_o,
    output logic [Lanes-1:0] keep_o
);
  localparam int Width = InWidth < OutWidth ? InWidth : OutWidth;

  if (Lanes < 1 || Width < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_bypass: Lanes, InWidth and OutWidth must be 1 or more");
  end

  logic [4*Lanes-1:0][Width-1:0] kept_bits, oldest;
  logic [1:0] full_q;
  logic write_slot_q, read_slot_q, writes, reads;

  assign ready_o = !full_q[write_slot_q];
  assign valid_o = full_q[read_slot_q];
  assign writes = valid_i && ready_o;
  assign reads = valid_o && ready_i;
  assign {oldest, last_o, keep_o} = read_slot_q ? gen_slot[1].beat_q : gen_slot[0].beat_q;

  always_comb begin
    for (int i = 0; i < 4 * Lanes; i++) kept_bits[i] = Width'(data_i[i] >> (InWidth - Width));
  end

  always_comb begin
    for (int i = 0; i < 4 * Lanes; i++) data_o[i] = OutWidth'(oldest[i]) << (OutWidth - Width);
  end

  for (genvar slot = 0; slot < 2; slot++) begin : gen_slot
    logic [$bits(kept_bits)+Lanes:0] beat_q;
    logic clk, en, unused_ticked;

    cbessfm_stall u_stall (
        .clk_i,
        .rst_i,
        .en_i(writes && write_slot_q == 1'(slot)),
        .clk_o(clk),
        .en_o(en),
        .ticked_o(unused_ticked)
    );

    always_ff @(posedge clk) if (en) beat_q <= {kept_bits, last_i, keep_i};
  end

  always_ff @(posedge clk_i) begin
    if (writes) begin
      full_q[write_slot_q] <= 1'b1;
      write_slot_q <= !write_slot_q;
    end
    if (reads) begin
      full_q[read_slot_q] <= 1'b0;
      read_slot_q <= !read_slot_q;
    end
    if (rst_i) {full_q, write_slot_q, read_slot_q} <= '0;
  end
endmodule
