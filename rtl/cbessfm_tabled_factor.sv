// The factors of a level whose groups span several beats: general multipliers and a table.
// Where two levels share the multipliers, they serve the next level in that level's plain groups.
// The table holds one odd-part group of each level served, the larger first.
// Latency: MultiplyLatency cycles from data_i.
module cbessfm_tabled_factor
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter  int     Lanes    = 1,
    parameter  int     Rails    = 4,
    parameter  fft_t   Plan     = FirstFft,
    parameter  stage_t Stage    = Stages                              [0],
    localparam int     Count    = Lanes * Rails,
    localparam int     OutWidth = Stage.sum_width + Plan.twiddle_width
) (
    input logic clk_i,
    input logic en_i,
    input logic [index_bits(Plan.length/Lanes)-1:0] beat_i,  // TableLatency cycles before data_i
    input logic odd_i,  // with beat_i: the job
    input logic tabled_i,  // with beat_i: the factors are twiddles
    input logic [Lanes-1:0] turn_i,  // with data_i
    input logic [Count-1:0][Stage.sum_width-1:0] data_i,
    output logic [Count-1:0][OutWidth-1:0] data_o
);
  localparam int Length = Plan.length;
  localparam int Width = Plan.twiddle_width;
  localparam int Level = Stage.plain.level;
  localparam int Points = max(Lanes / Plan.channels, 1);  // in a beat
  localparam int RowBeats = max(Plan.channels / Lanes, 1);
  localparam int PlainRows = (Length >> (Level - 1)) / Lanes / RowBeats;
  localparam int OddRows = Stage.steer_level > 0 ? 2 * PlainRows : 0;
  localparam int RowBits = $clog2(OddRows + PlainRows);
  localparam logic [Width-1:0] One = Width'(1) << (Width - 2);

  if (PlainRows < 1) begin : gen_bad_lanes
    $fatal(1, "cbessfm_tabled_factor: a group must fill a beat or more");
  end

  logic [RowBits-1:0] point, row;
  logic [TableLatency:1] tabled_q;
  logic [Points-1:0][1:0][Width-1:0] twiddle, factor;

  assign point = RowBits'(int'(beat_i) >> $clog2(RowBeats));
  assign row = odd_i ? point & RowBits'(OddRows - 1)
                     : point & RowBits'(PlainRows - 1) | RowBits'(OddRows);

  cbessfm_rom #(
      .File (TwiddleFiles[Stage.twiddles]),
      .Rows (OddRows + PlainRows),
      .Width(Points * 2 * Width)
  ) u_twiddles (
      .clk_i,
      .en_i,
      .row_i (row),
      .data_o(twiddle)
  );

  always_ff @(posedge clk_i) begin
    if (en_i) tabled_q <= TableLatency'({tabled_q, tabled_i});
  end

  // 1 and -j go through the multipliers too: that is exact, and saves a path around them.
  always_comb begin
    for (int p = 0; p < Points; p++) begin
      if (tabled_q[TableLatency]) factor[p] = twiddle[p];
      else if (turn_i[p*(Lanes/Points)]) factor[p] = {-One, Width'(0)};
      else factor[p] = {Width'(0), One};
    end
  end

  cbessfm_multiply #(
      .Factors(Points),
      .Shared(Count / 2 / Points),
      .Width(Stage.sum_width),
      .FactorWidth(Width)
  ) u_multiply (
      .clk_i,
      .en_i,
      .data_i,
      .factor_i(factor),
      .data_o
  );
endmodule
