// Moves lane k + amount_i, modulo Lanes, to lane k.
// Latency: none in an ASIC, and in an FPGA one cycle for every two bits of the amount.
module cbessfm_rotate_lanes
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int Lanes = 2,
    parameter int Width = 8
) (
    input logic clk_i,
    input logic en_i,
    input logic [index_bits(Lanes)-1:0] amount_i,
    input logic [Lanes*Width-1:0] data_i,
    output logic [Lanes*Width-1:0] data_o
);
  localparam int Bits = $clog2(Lanes);

  if (!is_power_of_two(Lanes)) begin : gen_bad_lanes
    $fatal(1, "cbessfm_rotate_lanes: Lanes must be a power of two");
  end

  for (genvar b = 0; b <= Bits; b++) begin : gen_bit
    logic [Lanes*Width-1:0] data;  // rotated by the amount's lowest b bits
    logic [index_bits(Lanes)-1:0] amount;

    if (b == 0) begin : gen_input
      assign data   = data_i;
      assign amount = amount_i;
    end else begin : gen_rotate
      localparam int Shift = Width << (b - 1);

      logic [Lanes*Width-1:0] source, moved, rotated;

      assign source  = gen_bit[b-1].data;
      assign moved   = {source[Shift-1:0], source[Lanes*Width-1:Shift]};
      assign rotated = gen_bit[b-1].amount[b-1] ? moved : source;

      if (!Asic && (b % 2 == 0 || b == Bits)) begin : gen_register
        always_ff @(posedge clk_i) begin
          if (en_i) begin
            data   <= rotated;
            amount <= gen_bit[b-1].amount;
          end
        end
      end else begin : gen_wire
        assign data   = rotated;
        assign amount = gen_bit[b-1].amount;
      end
    end
  end

  logic unused_controls;

  assign data_o = gen_bit[Bits].data;
  assign unused_controls = ^{clk_i, en_i, gen_bit[Bits].amount};
endmodule
