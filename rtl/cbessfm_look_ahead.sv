// Holds each beat until the next one arrives. If that is a null last beat, it is dropped and the
// held beat becomes the last. A capture must have a sample.
// Latency: until the next beat arrives; the last beat takes 1 cycle.
module cbessfm_look_ahead #(
    parameter int Lanes = 1,
    parameter int Width = 8   // of a beat
) (
    input logic clk_i,
    input logic rst_i,

    input logic valid_i,
    output logic ready_o,
    input logic [Width-1:0] data_i,
    input logic last_i,
    input logic [Lanes-1:0] keep_i,  // with last_i

    output logic valid_o,
    input logic ready_i,
    output logic [Width-1:0] data_o,
    output logic last_o,
    output logic [Lanes-1:0] keep_o
);
  if (Lanes < 1 || Width < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_look_ahead: Lanes and Width must be 1 or more");
  end

  logic held_q, last_q, is_null;

  assign is_null = last_i && keep_i == '0;
  assign ready_o = !held_q || ready_i && !last_q;
  assign valid_o = held_q && (last_q || valid_i);
  assign last_o  = last_q || is_null;

  always_ff @(posedge clk_i) begin
    if (valid_o && ready_i) held_q <= 1'b0;
    if (valid_i && ready_o) begin
      held_q <= !is_null;
      data_o <= data_i;
      last_q <= last_i;
      keep_o <= last_i ? keep_i : '1;
    end
    if (rst_i) held_q <= 1'b0;
  end
endmodule
