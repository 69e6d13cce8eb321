// A sticky flag for each place that can saturate and, with loadable tables, a counter.
module cbessfm_saturations
  import cbessfm_design_pkg::*;
#(
    parameter int Count = 1
) (
    input logic clk_i,
    input logic clear_i,
    input tally_t [Count-1:0] tally_i,
    output logic [Count-1:0] flags_o,
    output logic [Count-1:0][31:0] counts_o  // each stops at its largest value
);
  if (Count < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_saturations: Count must be 1 or more");
  end

  logic [Count-1:0] flags;

  always_comb for (int i = 0; i < Count; i++) flags[i] = flags_o[i] || tally_i[i] != '0;
  always_ff @(posedge clk_i) flags_o <= clear_i ? '0 : flags;

  if (Loadable) begin : gen_counters
    logic [Count-1:0][31:0] counts;

    always_comb begin
      for (int i = 0; i < Count; i++) begin
        logic [32:0] sum;
        sum = 33'(counts_o[i]) + 33'(tally_i[i]);
        counts[i] = sum[32] ? '1 : sum[31:0];
      end
    end

    always_ff @(posedge clk_i) counts_o <= clear_i ? '0 : counts;
  end else begin : gen_no_counters
    assign counts_o = '0;
  end
endmodule
