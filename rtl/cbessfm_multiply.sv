// Exact complex products, three multipliers each. Factor f multiplies Shared adjacent words.
// The sum and the difference of a factor's rails must fit FactorWidth bits.
// Latency: MultiplyLatency cycles (add; multiply; add). An ASIC lacks the middle register.
module cbessfm_multiply
  import cbessfm_design_pkg::*;
#(
    parameter  int Factors     = 1,
    parameter  int Shared      = 1,
    parameter  int Width       = 8,
    parameter  int FactorWidth = 8,
    localparam int Words       = Factors * Shared,
    localparam int OutWidth    = Width + FactorWidth
) (
    input  logic                                     clk_i,
    input  logic                                     en_i,
    input  logic [  Words-1:0][1:0][      Width-1:0] data_i,    // a + jb
    input  logic [Factors-1:0][1:0][FactorWidth-1:0] factor_i,  // c + jd
    output logic [  Words-1:0][1:0][   OutWidth-1:0] data_o
);
  localparam int SumWidth = Width + 1;

  if (Factors < 1 || Shared < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_multiply: Factors and Shared must be 1 or more");
  end

  logic [Words-1:0][1:0][Width-1:0] data_q;
  logic [Words-1:0][SumWidth-1:0] a_plus_b_q;
  logic [Factors-1:0][FactorWidth-1:0] c_q, c_plus_d_q, d_minus_c_q;
  logic [Words-1:0][2:0][OutWidth-1:0] term_d, term_q, term;  // of a + b, of b and of a

  always_comb begin
    for (int i = 0; i < Words; i++) begin
      term_d[i][0] = signed'(data_q[i][0]) * signed'(d_minus_c_q[i/Shared]);
      term_d[i][1] = signed'(data_q[i][1]) * signed'(c_plus_d_q[i/Shared]);
      term_d[i][2] = signed'(a_plus_b_q[i]) * signed'(c_q[i/Shared]);
    end
  end

  assign term = Asic ? term_d : term_q;

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      term_q <= term_d;
      for (int i = 0; i < Words; i++) begin
        data_o[i] <= {term[i][2] + term[i][0], term[i][2] - term[i][1]};
        a_plus_b_q[i] <= SumWidth'(signed'(data_i[i][0])) + SumWidth'(signed'(data_i[i][1]));
      end
      for (int f = 0; f < Factors; f++) begin
        c_q[f] <= factor_i[f][0];
        c_plus_d_q[f] <= factor_i[f][0] + factor_i[f][1];
        d_minus_c_q[f] <= factor_i[f][1] - factor_i[f][0];
      end
      data_q <= data_i;
    end
  end
endmodule
