// Sign-extends each rail to whole bytes for a stream's tdata. Wiring only.
module cbessfm_to_bytes
  import cbessfm_pkg::*;
#(
    parameter  int Lanes = 1,
    parameter  int Rails = 4,
    parameter  int Width = 8,
    localparam int Bytes = whole_bytes(Width)
) (
    input logic [Rails*Lanes-1:0][Width-1:0] data_i,
    input logic [Lanes-1:0] keep_i,
    output logic [Rails*Lanes-1:0][8*Bytes-1:0] tdata_o,
    output logic [Lanes-1:0][Rails*Bytes-1:0] tkeep_o
);
  if (Lanes < 1 || Rails < 1 || Width < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_to_bytes: Lanes, Rails and Width must be 1 or more");
  end

  always_comb begin
    for (int i = 0; i < Rails * Lanes; i++) tdata_o[i] = (8 * Bytes)'(signed'(data_i[i]));
    for (int lane = 0; lane < Lanes; lane++) tkeep_o[lane] = {(Rails * Bytes) {keep_i[lane]}};
  end
endmodule
