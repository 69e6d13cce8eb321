// The STATUS register: whether a capture is under way, and sticky flags for bad input, such as a
// value that is out of range. It only watches, and changes no sample.
module cbessfm_status
  import cbessfm_pkg::*;
#(
    parameter int Lanes = 1,
    parameter int Width = 8,  // of an input rail
    localparam int Bytes = whole_bytes(Width)
) (
    input logic clk_i,
    input logic rst_i,
    input logic clear_i,
    input logic busy_i,

    input logic taken_i,  // a beat enters the top
    input logic [Lanes-1:0][3:0][8*Bytes-1:0] tdata_i,
    input logic [Lanes-1:0][4*Bytes-1:0] tkeep_i,
    input logic tlast_i,

    input  request_t request_i,
    input  answer_t  tables_answer_i,  // to a write: the word as it was stored
    output answer_t  answer_o
);
  localparam logic [31:0] Address = 32'hc;

  if (Lanes < 1 || Width < 1) begin : gen_bad_size
    $fatal(1, "cbessfm_status: Lanes and Width must be 1 or more");
  end

  // Bits 4 to 1 of the register.
  typedef struct packed {
    logic table_written_while_busy;
    logic table_wrapped;
    logic input_wrapped;
    logic bad_keep;
  } flags_t;

  flags_t flags_q, raised;
  logic [Lanes-1:0] kept, bad_keep, bad_keep_q, wrapped, wrapped_q;
  logic table_written;
  logic [2:1] reads_q;

  always_comb begin
    for (int lane = 0; lane < Lanes; lane++) kept[lane] = tkeep_i[lane][0] || !tlast_i;
    for (int lane = 0; lane < Lanes; lane++) begin
      bad_keep[lane] = tkeep_i[lane] != {(4 * Bytes) {kept[lane]}};
      wrapped[lane]  = 1'b0;
      for (int rail = 0; rail < 4; rail++) begin
        automatic logic [8*Bytes-1:0] word = tdata_i[lane][rail];
        wrapped[lane] |= kept[lane] && word != (8 * Bytes)'(signed'(word[Width-1:0]));
      end
    end
    bad_keep |= Lanes'({1'b0, kept} >> 1) & ~kept;  // a gap below a kept lane
  end

  assign table_written = tables_answer_i.hit && request_i.write;
  assign raised = '{
          table_written_while_busy: table_written && busy_i,
          table_wrapped: table_written && tables_answer_i.data != request_i.data,
          input_wrapped: |wrapped_q,
          bad_keep: |bad_keep_q
      };

  always_ff @(posedge clk_i) begin
    bad_keep_q <= taken_i ? bad_keep : '0;
    wrapped_q <= taken_i ? wrapped : '0;
    flags_q <= clear_i ? '0 : flags_q | raised;
    reads_q <= {
      reads_q[1], request_i.start && !request_i.write && request_i.address == Address[31:2]
    };
    answer_o <= reads_q[2] ? '{hit: 1'b1, data: 32'({flags_q, busy_i})} : '0;
    if (rst_i) begin
      bad_keep_q <= '0;
      wrapped_q <= '0;
      flags_q <= '0;
      reads_q <= '0;
      answer_o <= '0;
    end
  end
endmodule
