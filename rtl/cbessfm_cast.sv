// Rounds Count words, fits them to the output width, and counts those that did not fit.
// While other_i is high it follows Other instead of Cast. Both must saturate, or both must wrap.
// Latency: CastLatency cycles (round; fit).
module cbessfm_cast
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int    Count    = 1,
    parameter int    InWidth  = 8,
    parameter cast_t Cast     = '{shift: 1, width: 6, rounding: Even, saturate: 1'b1},
    parameter cast_t Other    = Cast,
    parameter int    OutWidth = Cast.width
) (
    input  logic                             clk_i,
    input  logic                             rst_i,
    input  logic                             en_i,
    input  logic                             valid_i,
    input  logic                             other_i,
    input  logic   [Count-1:0][ InWidth-1:0] data_i,
    output logic   [Count-1:0][OutWidth-1:0] data_o,
    input  tally_t                           tally_i,  // saturations upstream in the same block
    output tally_t                           tally_o   // tally_i and ours; a stall repeats none
);
  localparam int CastUp = max(-Cast.shift, 0), CastDown = max(Cast.shift, 0);
  localparam int OtherUp = max(-Other.shift, 0), OtherDown = max(Other.shift, 0);
  // Rounding up can carry into one more bit.
  localparam int RoundWidth = max(InWidth + max(-Cast.shift, -Other.shift), 1) + 1;
  localparam int ExactWidth = RoundWidth + max(CastDown, OtherDown);
  localparam int FitWidth = max(RoundWidth, OutWidth);
  localparam logic Selectable = Other != Cast;
  localparam logic Saturates = Cast.saturate;

  if (OutWidth < max(Cast.width, Other.width)) begin : gen_bad_width
    $fatal(1, "cbessfm_cast: OutWidth must hold the results of Cast and Other");
  end
  if (Cast.saturate != Other.saturate) begin : gen_bad_overflow
    $fatal(1, "cbessfm_cast: Cast and Other must both saturate or both wrap");
  end

  typedef logic signed [ExactWidth-1:0] exact_t;
  typedef logic signed [FitWidth-1:0] fit_t;

  // A value rounds up if it has a bit in both of two masks. Half is the highest dropped bit.
  // For ties to even, Beyond is the lower bits and the lowest bit that is kept. Else it is Half.
  localparam exact_t CastHalf = exact_t'(Cast.rounding != Floor) << CastDown >> 1;
  localparam exact_t OtherHalf = exact_t'(Other.rounding != Floor) << OtherDown >> 1;
  localparam exact_t CastBeyond = Cast.rounding == Even ? exact_t'(3 * CastHalf - 1) : CastHalf;
  localparam exact_t OtherBeyond = Other.rounding == Even ? exact_t'(3 * OtherHalf - 1) : OtherHalf;
  // The output's sign bit and all above it, which are equal in a value that fits.
  localparam fit_t CastTop = '1 << (Cast.width - 1), OtherTop = '1 << (Other.width - 1);

  logic [Count-1:0][RoundWidth-1:0] rounded_d, rounded_q, rounded;
  logic [Count-1:0] misfit_q;
  logic other, valid_q, other_q, counted_q;
  exact_t half, beyond;
  fit_t top;

  assign other = Selectable && other_i;
  assign half = other ? OtherHalf : CastHalf;
  assign beyond = other ? OtherBeyond : CastBeyond;
  assign top = Selectable && (Asic ? other_i : other_q) ? OtherTop : CastTop;

  always_comb begin
    for (int i = 0; i < Count; i++) begin
      automatic exact_t exact = exact_t'(signed'(data_i[i]));
      automatic logic   up = |(exact & half) && |(exact & beyond);
      rounded_d[i] = RoundWidth'(up) + RoundWidth'(
          other ? exact <<< OtherUp >>> OtherDown : exact <<< CastUp >>> CastDown);
    end
  end

  assign rounded = Asic ? rounded_d : rounded_q;

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      for (int i = 0; i < Count; i++) begin
        automatic fit_t value = fit_t'(signed'(rounded[i]));
        automatic logic misfit = (value & top) != '0 && (value & top) != top;
        misfit_q[i] <= misfit;
        if (Saturates) data_o[i] <= OutWidth'(misfit ? (value[FitWidth-1] ? top : ~top) : value);
        else data_o[i] <= OutWidth'(|(value & top & ~(top << 1)) ? value | top : value & ~top);
      end
      rounded_q <= rounded_d;
      other_q   <= other_i;
      valid_q   <= valid_i;
    end
    tally_o <= tally_i;
    if (counted_q) begin
      if (Loadable) tally_o <= tally_i + tally_t'($countones(misfit_q));
      else tally_o <= tally_i | tally_t'(|misfit_q);
    end
    counted_q <= en_i && (Asic ? valid_i : valid_q);
    if (rst_i) begin
      valid_q   <= 1'b0;
      counted_q <= 1'b0;
      tally_o   <= '0;
    end
  end
endmodule
