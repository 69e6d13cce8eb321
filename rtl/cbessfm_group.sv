// Says where in the split-radix graph each lane of a beat lies, at one level. Combinational.
// A module, not a function: Verilator shares no code between instances that call functions.
module cbessfm_group
  import cbessfm_pkg::*;
#(
    parameter int Lanes  = 1,
    parameter int Length = 8,
    parameter int Level  = 2   // 0: every lane is plain, with the factor 1
) (
    input  logic [index_bits(Length/Lanes)-1:0] beat_i,
    output logic                                odd_o,    // the last lane's group is odd-part
    output logic [                   Lanes-1:0] turned_o  // the factor is -j
);
  localparam int OddPlaces = 32'h2aaa_aaaa;
  localparam int QuarterBits = Level > 0 ? $clog2(Length) - 1 - Level : 0;

  if (Level < 0 || QuarterBits < 0) begin : gen_bad_level
    $fatal(1, "cbessfm_group: Level must be from 0 to log2(Length) - 1");
  end

  always_comb begin
    for (int lane = 0; lane < Lanes; lane++) begin
      automatic int quarters = ((int'(beat_i) * Lanes + lane) & (Length - 1)) >> QuarterBits;
      // The group's number ends in an odd count of ones if its lowest zero is at an odd place.
      odd_o = Level > 1 && (~(quarters >> 2) & ((quarters >> 2) + 1) & OddPlaces) != 0;
      turned_o[lane] = Level > 0 && !odd_o && quarters[1:0] == 2'd3;
    end
  end
endmodule
