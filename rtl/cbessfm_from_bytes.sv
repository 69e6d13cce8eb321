// Takes the rails out of a stream's tdata, where each fills whole bytes. Wiring only.
module cbessfm_from_bytes
  import cbessfm_pkg::*;
#(
    parameter  int Lanes = 1,
    parameter  int Rails = 4,
    parameter  int Width = 8,
    localparam int Bytes = whole_bytes(Width)
) (
    input logic [Rails*Lanes-1:0][8*Bytes-1:0] tdata_i,
    input logic [Lanes-1:0][Rails*Bytes-1:0] tkeep_i,
    output logic [Rails*Lanes-1:0][Width-1:0] data_o,
    output logic [Lanes-1:0] keep_o
);
  if (Lanes < 1 || Rails < 1 || Width < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_from_bytes: Lanes, Rails and Width must be 1 or more");
  end

  always_comb begin
    for (int i = 0; i < Rails * Lanes; i++) data_o[i] = tdata_i[i][Width-1:0];
    for (int lane = 0; lane < Lanes; lane++) keep_o[lane] = tkeep_i[lane][0];
  end
endmodule
