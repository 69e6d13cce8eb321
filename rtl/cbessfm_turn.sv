// Multiplies the chosen lanes by -j, exactly.
// Latency: 1 cycle in an FPGA, else none.
module cbessfm_turn
  import cbessfm_design_pkg::*;
#(
    parameter  int Lanes    = 1,
    parameter  int Rails    = 4,
    parameter  int Width    = 8,
    localparam int Words    = Lanes * Rails / 2,
    localparam int OutWidth = Width + 1
) (
    input  logic                                clk_i,
    input  logic                                en_i,
    input  logic [Lanes-1:0]                    turn_i,
    input  logic [Words-1:0][1:0][   Width-1:0] data_i,
    output logic [Words-1:0][1:0][OutWidth-1:0] data_o
);
  if (Rails < 2 || Rails % 2 != 0) begin : gen_bad_rails
    $fatal(1, "cbessfm_turn: Rails must be even, and 2 or more");
  end

  logic [Words-1:0][1:0][OutWidth-1:0] turned, turned_q;

  always_comb begin
    for (int i = 0; i < Words; i++) begin
      automatic logic [OutWidth-1:0] a = OutWidth'(signed'(data_i[i][0]));
      automatic logic [OutWidth-1:0] b = OutWidth'(signed'(data_i[i][1]));
      turned[i] = turn_i[i/(Rails/2)] ? {-a, b} : {b, a};
    end
  end

  always_ff @(posedge clk_i) if (en_i) turned_q <= turned;

  assign data_o = Asic ? turned : turned_q;
endmodule
