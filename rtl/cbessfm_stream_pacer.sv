// Turns a free-running stream with idles anywhere into the enable of a fixed-latency pipeline.
// An idle halts the pipeline, so its beats stay side by side. After a capture's last beat the input
// closes until that beat has left, which also keeps a filter from seeing two captures at once.
module cbessfm_stream_pacer #(
    parameter int Lanes = 1
) (
    input logic clk_i,
    input logic rst_i,

    input logic valid_i,
    output logic ready_o,
    input logic last_i,
    input logic [Lanes-1:0] keep_i,  // with last_i

    output logic en_o,
    output logic pipeline_valid_o,
    output logic [Lanes-1:0] pipeline_keep_o,
    input logic pipeline_valid_i,

    output logic valid_o,
    input logic ready_i,
    output logic last_o,
    output logic [Lanes-1:0] keep_o
);
  localparam int CountBits = 16;  // for more beats than the longest filter holds

  if (Lanes < 1) begin : gen_bad_lanes
    $fatal(1, "cbessfm_stream_pacer: Lanes must be 1 or more");
  end

  logic [CountBits-1:0] beats_q;  // in the pipeline
  logic [Lanes-1:0] keep_q;
  logic closed_q, fed, room;

  assign fed = valid_i || closed_q;
  assign room = ready_i || !pipeline_valid_i;
  assign en_o = room && fed;
  assign ready_o = room && !closed_q;
  assign pipeline_valid_o = !closed_q;
  assign pipeline_keep_o = last_i ? keep_i : '1;
  assign valid_o = pipeline_valid_i && fed;
  assign last_o = closed_q && beats_q == CountBits'(1);
  assign keep_o = last_o ? keep_q : '1;

  always_ff @(posedge clk_i) begin
    if (en_o) begin
      beats_q  <= beats_q + CountBits'(pipeline_valid_o) - CountBits'(pipeline_valid_i);
      closed_q <= closed_q ? !(pipeline_valid_i && last_o) : last_i;
      if (!closed_q) keep_q <= keep_i;
    end
    if (rst_i) begin
      beats_q  <= '0;
      closed_q <= 1'b0;
    end
  end

`ifndef SYNTHESIS
  always_ff @(posedge clk_i) begin
    if (!rst_i && pipeline_valid_i) OnlyABeatThatEnteredLeaves : assert (beats_q != '0);
  end
`endif
endmodule
