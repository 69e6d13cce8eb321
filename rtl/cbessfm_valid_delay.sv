// Delays a valid bit by a few enabled cycles. Unlike data, it is cleared by reset.
module cbessfm_valid_delay #(
    parameter int Depth = 1
) (
    input  logic clk_i,
    input  logic rst_i,
    input  logic en_i,
    input  logic valid_i,
    output logic valid_o
);
  if (Depth < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_valid_delay: Depth must be 1 or more");
  end

  logic [Depth-1:0] valid_q;

  always_ff @(posedge clk_i) begin
    if (rst_i) valid_q <= '0;
    else if (en_i) valid_q <= Depth'({valid_q, valid_i});
  end

  assign valid_o = valid_q[Depth-1];
endmodule
