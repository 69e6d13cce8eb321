// Takes beats into a ring that Python empties, each with the nanosecond in which it came.
module cbessfm_sink #(
    parameter int Width = 1  // of a beat
) (
    input  logic             clk_i,
    input  logic             rst_i,
    input  logic             valid_i,
    output logic             ready_o,
    input  logic [Width-1:0] beat_i
);
  localparam int Depth = 256;  // RING_BEATS in ends.py

  logic [Width+63:0] ring[Depth]  /*verilator public_flat_rd*/;  // the time is in the low bits
  logic [Depth-1:0] pauses  /*verilator public_flat_rw*/ = '0;  // the lowest bit is this cycle's
  int taken  /*verilator public_flat_rd*/ = 0;

  initial ready_o = 1'b0;

  always @(posedge clk_i) begin
    pauses  <= pauses >> 1;
    ready_o <= !rst_i && !pauses[0];
    if (!rst_i && valid_i && ready_o) begin
      ring[taken%Depth] <= {beat_i, longint'($realtime / 1ns)};
      taken <= taken + 1;
    end
  end
endmodule
