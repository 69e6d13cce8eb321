// A block of one's own: the power of a sample, less its mean, rounded to even and saturated.
// It has a plain valid/ready handshake and one register, unlike the shipped cbessfm_intensity.
module my_intensity #(
    parameter int InWidth  = 13,
    parameter int OutWidth = 10,
    parameter int Shift    = 15,  // 1 or more
    parameter int Offset   = 0
) (
    input  logic                    clk_i,
    input  logic                    rst_ni,
    input  logic                    valid_i,
    output logic                    ready_o,
    input  logic [3:0][InWidth-1:0] sample_i,  // XI, XQ, YI, YQ from the low bits up
    output logic                    valid_o,
    input  logic                    ready_i,
    output logic [OutWidth-1:0]     power_o
);
  localparam longint Half = 64'sd1 << (Shift - 1), Top = (64'sd1 << (OutWidth - 1)) - 1;

  longint power, rounded;

  always_comb begin
    power = -longint'(Offset);
    for (int rail = 0; rail < 4; rail++) begin
      power += longint'(signed'(sample_i[rail])) * longint'(signed'(sample_i[rail]));
    end
    rounded = (power + Half - 1 + longint'(power[Shift])) >>> Shift;
    if (rounded > Top) rounded = Top;
    if (rounded < -Top - 1) rounded = -Top - 1;
  end

  assign ready_o = ready_i || !valid_o;

  always_ff @(posedge clk_i) begin
    if (ready_o) {valid_o, power_o} <= {valid_i, OutWidth'(rounded)};
    if (!rst_ni) valid_o <= 1'b0;
  end
endmodule
