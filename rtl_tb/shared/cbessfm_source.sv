// Offers the beats that Python puts into a ring, so that Python need not run in every cycle.
// Like any clocked source, it notices a reset one cycle late. While it offers no beat its other
// signals carry noise, as AXI allows, so that a block which reads them then goes wrong.
module cbessfm_source #(
    parameter int Width = 1  // of a beat, without tlast
) (
    input  logic             clk_i,
    input  logic             rst_i,
    output logic             valid_o,
    input  logic             ready_i,
    output logic             last_o,
    output logic [Width-1:0] beat_o
);
  localparam int Depth = 256;  // RING_BEATS in ends.py

  logic [Width:0] ring[Depth]  /*verilator public_flat_rw*/;  // tlast is the lowest bit
  logic [Depth-1:0] pauses  /*verilator public_flat_rw*/ = '0;  // the lowest bit is this cycle's
  int written  /*verilator public_flat_rw*/ = 0;
  int offered  /*verilator public_flat_rd*/ = 0;

  localparam int NoiseWords = Width / 31 + 1;

  logic [30:0] noise = 31'h1234567;

  initial {valid_o, last_o, beat_o} = '0;

  always @(posedge clk_i) begin
    pauses <= pauses >> 1;
    noise  <= {noise[22:0], noise[30:23] ^ noise[27:20]};  // eight steps of x^31 + x^28 + 1
    if (rst_i) begin
      valid_o <= 1'b0;
      offered <= written;
      noise   <= 31'h1234567;
    end else if (!valid_o || ready_i) begin
      valid_o <= offered != written && !pauses[0];
      if (offered != written && !pauses[0]) begin
        {beat_o, last_o} <= ring[offered%Depth];
        offered <= offered + 1;
      end else begin
        // Zeros come often, since they make a null beat of tkeep.
        beat_o <= noise[2:1] == '0 ? '0 : Width'({NoiseWords{noise}});
        last_o <= noise[0];
      end
    end
  end
endmodule
