// The factors of a level whose groups fit in a beat, so that each lane meets one twiddle at most.
// Only the last group of a beat changes between plain and odd-part from beat to beat.
// Latency: 3 cycles from data_i in an FPGA, else none.
module cbessfm_constant_factor
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter  int     Lanes    = 8,
    parameter  int     Rails    = 4,
    parameter  fft_t   Plan     = FirstFft,
    parameter  stage_t Stage    = Stages                              [0],
    localparam int     Count    = Lanes * Rails,
    localparam int     OutWidth = Stage.sum_width + Plan.twiddle_width
) (
    input logic clk_i,
    input logic en_i,
    input logic last_is_odd_i,  // the beat's last group, TableLatency cycles before data_i
    input logic [Lanes-1:0] turn_i,  // with data_i
    input logic [Count-1:0][Stage.sum_width-1:0] data_i,
    output logic [Count-1:0][OutWidth-1:0] data_o
);
  localparam int Length = Plan.length;
  localparam int Level = Stage.plain.level;
  localparam int Group = Length >> (Level - 1);  // stream positions
  localparam int Channels = Plan.channels;
  localparam int PointRails = Channels * Rails;
  localparam int TurnWidth = Stage.sum_width + 1;
  localparam int Fraction = Plan.twiddle_width - 2;
  localparam twiddle_t One = '{cosine: 1 << Fraction, sine: 0};
  localparam int ToOutput = TableLatency + (Asic ? 0 : 3);

  if (Group > Lanes) begin : gen_bad_lanes
    $fatal(1, "cbessfm_constant_factor: a group must fit in a beat");
  end

  logic [Count-1:0][TurnWidth-1:0] turned, turned_q, trivial_q;
  logic [Count-1:0][OutWidth-1:0] trivial;
  logic [ToOutput:1] last_is_odd_q;
  logic unused_trivial;

  assign unused_trivial = Asic && ^trivial;

  cbessfm_turn #(
      .Lanes(Lanes),
      .Rails(Rails),
      .Width(Stage.sum_width)
  ) u_turn (
      .clk_i,
      .en_i,
      .turn_i,
      .data_i,
      .data_o(turned)
  );

  always_ff @(posedge clk_i) begin
    if (en_i) begin
      turned_q <= turned;
      trivial_q <= turned_q;
      last_is_odd_q <= ToOutput'({last_is_odd_q, last_is_odd_i});
    end
  end

  always_comb begin
    for (int i = 0; i < Count; i++) begin
      trivial[i] = OutWidth'(signed'(Asic ? turned[i] : trivial_q[i])) << Fraction;
    end
  end

  for (genvar p = 0; p < Lanes / Channels; p++) begin : gen_point
    localparam int Lane = p * Channels;
    localparam int First = p * PointRails;
    localparam logic Changes = Lane >= Lanes - Group && Lanes < Length;
    localparam int Number = Lane % Length / Group;
    localparam logic IsOdd = $clog2(~Number & (Number + 1)) % 2 == 1;  // as in cbessfm_group
    localparam twiddle_t Twiddle = Twiddles[Stage.twiddles+Lane%Group/Channels];
    localparam logic IsOne = Twiddle.cosine == One.cosine;

    if (!IsOne && (Changes || IsOdd)) begin : gen_twiddle
      logic [PointRails-1:0][OutWidth-1:0] product, plain;

      if (Asic) begin : gen_direct
        cbessfm_direct_multiply #(
            .Words(PointRails / 2),
            .Width(Stage.sum_width),
            .OutWidth(OutWidth),
            .Twiddle(Twiddle),
            .Cast(Stage.plain.cast)
        ) u_multiply (
            .data_i(data_i[First+:PointRails]),
            .data_o(product)
        );

        // With both of its inputs rounded, the cast needs no adder.
        cbessfm_direct_multiply #(
            .Words(PointRails / 2),
            .Width(TurnWidth),
            .OutWidth(OutWidth),
            .Twiddle(One),
            .Cast(Stage.plain.cast)
        ) u_round (
            .data_i(turned[First+:PointRails]),
            .data_o(plain)
        );
      end else begin : gen_pipelined
        cbessfm_constant_multiply #(
            .Words(PointRails / 2),
            .Width(Stage.sum_width),
            .OutWidth(OutWidth),
            .Twiddle(Twiddle)
        ) u_multiply (
            .clk_i,
            .en_i,
            .data_i(data_i[First+:PointRails]),
            .data_o(product)
        );

        assign plain = trivial[First+:PointRails];
      end

      assign data_o[First+:PointRails] = Changes && !last_is_odd_q[ToOutput] ? plain : product;
    end else begin : gen_trivial
      assign data_o[First+:PointRails] = trivial[First+:PointRails];
    end
  end
endmodule
