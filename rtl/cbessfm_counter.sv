// Counts beats modulo Beats, a power of two.
module cbessfm_counter
  import cbessfm_pkg::*;
#(
    parameter  int Beats = 2,
    localparam int Bits  = index_bits(Beats)
) (
    input  logic            clk_i,
    input  logic            rst_i,
    input  logic            step_i,
    output logic [Bits-1:0] count_o  // steps before this cycle
);
  if (!is_power_of_two(Beats)) begin : gen_bad_beats
    $fatal(1, "cbessfm_counter: Beats must be a power of two");
  end

  always_ff @(posedge clk_i) begin
    if (rst_i) count_o <= '0;
    else if (step_i) count_o <= (count_o + 1'b1) & Bits'(Beats - 1);
  end
endmodule
