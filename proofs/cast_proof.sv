// The cast gives the definition's result for every input, and counts each misfit once, however it
// is stalled. Every rounding and overflow mode is proved, for one of the shapes below.
module cast_proof
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Shape = 0
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic other_i,
    input logic [63:0] data_i,
    input tally_t tally_i
);
  typedef struct packed {int in_width, shift, width, other_shift, other_width;} shape_t;

  localparam shape_t Shapes[7] = '{
      '{8, 3, 4, -1, 6},  // follows one of two casts
      '{6, -2, 6, -2, 6},  // appends zeros
      '{6, 0, 4, 0, 4},  // only fits
      '{6, 1, 5, 1, 5},  // overflows only by rounding up
      '{6, 3, 7, 3, 7},  // never overflows
      '{4, 6, 2, 6, 2},  // drops more bits than there are
      '{26, 11, 13, 11, 13}  // a product of the paper's size
  };
  localparam shape_t Sizes = Shapes[Shape];

  for (genvar mode = 0; mode < 6; mode++) begin : gen_mode
    localparam cast_t Cast = '{Sizes.shift, Sizes.width, rounding_e'(mode / 2), 1'(mode)};
    localparam cast_t Other = '{Sizes.other_shift, Sizes.other_width, Cast.rounding, 1'(mode)};

    cast_check #(.InWidth(Sizes.in_width), .Cast(Cast), .Other(Other)) u_check (
        .data_i(data_i[2*Sizes.in_width-1:0]), .*);
  end
endmodule

module cast_check
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int InWidth = 8,
    parameter cast_t Cast = '0,
    parameter cast_t Other = Cast,
    localparam int Count = 2,
    localparam int OutWidth = max(Cast.width, Other.width)
) (
    input logic clk_i,
    input logic rst_i,
    input logic en_i,
    input logic valid_i,
    input logic other_i,
    input logic [Count-1:0][InWidth-1:0] data_i,
    input tally_t tally_i
);
  typedef logic signed [InWidth+7:0] number_t;

  function automatic number_t round(number_t value, cast_t how);
    number_t step = number_t'(1) << max(how.shift, 0);
    number_t below = value >>> max(how.shift, 0);
    number_t rest = value - (below << max(how.shift, 0));
    if (how.shift <= 0) return value <<< -how.shift;
    if (how.rounding == Floor || 2 * rest < step) return below;
    if (how.rounding == Even && 2 * rest == step && !below[0]) return below;
    return below + 1'b1;
  endfunction

  function automatic number_t fit(number_t value, cast_t how);
    number_t half = number_t'(1) << (how.width - 1);
    if (!how.saturate) return ((value + half) & (2 * half - 1)) - half;
    return value < -half ? -half : value >= half ? half - 1'b1 : value;
  endfunction

  logic [Count-1:0][OutWidth-1:0] data;
  tally_t tally;

  cbessfm_cast #(
      .Count(Count), .InWidth(InWidth), .Cast(Cast), .Other(Other), .OutWidth(OutWidth)
  ) u_cast (
      .clk_i, .rst_i, .en_i, .valid_i, .other_i, .data_i, .data_o(data), .tally_i, .tally_o(tally));

  typedef struct packed {
    logic valid, other;
    number_t [Count-1:0] words;
  } rounded_t;

  rounded_t rounded_d, rounded_q, rounded;
  logic valid_q, is_new_q;
  logic [Count-1:0][OutWidth-1:0] result_q;
  logic [Count-1:0] misfits_q;
  tally_t tally_q;

  always_comb begin
    {rounded_d.valid, rounded_d.other} = {valid_i, other_i};
    for (int i = 0; i < Count; i++) begin
      automatic number_t value = number_t'(signed'(data_i[i]));
      rounded_d.words[i] = other_i ? round(value, Other) : round(value, Cast);
    end
  end

  assign rounded = CastLatency == 2 ? rounded_q : rounded_d;

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      rounded_q <= rounded_d;
      valid_q <= rounded.valid;
      for (int i = 0; i < Count; i++) begin
        automatic number_t word = rounded.words[i];
        automatic number_t result = rounded.other ? fit(word, Other) : fit(word, Cast);
        result_q[i] <= OutWidth'(result);
        misfits_q[i] <= result != word;
      end
    end
    is_new_q <= en_i && rounded.valid;
    tally_q <= tally_i;
    if (is_new_q && Loadable) tally_q <= tally_i + tally_t'($countones(misfits_q));
    else if (is_new_q) tally_q <= tally_i | tally_t'(|misfits_q);
    if (rst_i) {rounded_q.valid, valid_q, is_new_q, tally_q} <= '0;
  end

  always_comb begin
    GivesTheDefinition : assert (!valid_q || data == result_q);
    CountsEachMisfitOnce : assert (tally == tally_q);
  end
endmodule
