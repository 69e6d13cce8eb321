// Exact products of complex words with one constant twiddle, without a multiplier.
// Latency: 3 cycles, as cbessfm_multiply.
module cbessfm_constant_multiply
  import cbessfm_pkg::*;
#(
    parameter int       Words    = 1,
    parameter int       Width    = 8,
    parameter int       OutWidth = 16,
    parameter twiddle_t Twiddle  = '{cosine: 91, sine: -91}
) (
    input  logic                                clk_i,
    input  logic                                en_i,
    input  logic [Words-1:0][1:0][   Width-1:0] data_i,  // a + jb
    output logic [Words-1:0][1:0][OutWidth-1:0] data_o
);
  localparam int SumWidth = Width + 1;
  localparam int Factors[3] = '{
      Twiddle.sine - Twiddle.cosine,
      Twiddle.cosine + Twiddle.sine,
      Twiddle.cosine
  };

  if (Words < 1 || Width < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_constant_multiply: Words and Width must be 1 or more");
  end

  // Indexed as Factors: a, b and a + b.
  logic [2:0][Words-1:0][SumWidth-1:0] operand_q;
  logic [2:0][Words-1:0][OutWidth-1:0] term_q;

  for (genvar t = 0; t < 3; t++) begin : gen_term
    cbessfm_shift_add #(
        .Count(Words),
        .Width(SumWidth),
        .OutWidth(OutWidth),
        .Factor(Factors[t])
    ) u_shift_add (
        .clk_i,
        .en_i,
        .data_i(operand_q[t]),
        .data_o(term_q[t])
    );
  end

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      for (int i = 0; i < Words; i++) begin
        data_o[i] <= {term_q[2][i] + term_q[0][i], term_q[2][i] - term_q[1][i]};
        operand_q[0][i] <= SumWidth'(signed'(data_i[i][0]));
        operand_q[1][i] <= SumWidth'(signed'(data_i[i][1]));
        operand_q[2][i] <= SumWidth'(signed'(data_i[i][0])) + SumWidth'(signed'(data_i[i][1]));
      end
    end
  end
endmodule
