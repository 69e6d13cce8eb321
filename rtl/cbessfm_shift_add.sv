// Multiplies Count words by a constant: each signed digit of it adds or subtracts a shifted word.
// Latency: 1 cycle.
module cbessfm_shift_add
  import cbessfm_pkg::*;
#(
    parameter int Count    = 1,
    parameter int Width    = 8,
    parameter int OutWidth = 16,
    parameter int Factor   = 3
) (
    input logic clk_i,
    input logic en_i,
    input logic [Count-1:0][Width-1:0] data_i,
    output logic [Count-1:0][OutWidth-1:0] data_o
);
  localparam int Plus = plus_digits(Factor), Minus = plus_digits(-Factor);
  localparam int Places = $clog2((Plus | Minus) + 1);

  if (Count < 1 || Width < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_shift_add: Count and Width must be 1 or more");
  end

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      for (int i = 0; i < Count; i++) begin
        automatic logic [OutWidth-1:0] word = OutWidth'(signed'(data_i[i]));
        automatic logic [OutWidth-1:0] sum = '0;
        for (int place = 0; place < Places; place++) begin
          if (Plus[place]) sum += word << place;
          if (Minus[place]) sum -= word << place;
        end
        data_o[i] <= sum;
      end
    end
  end
endmodule
