// The AXI4-Lite port keeps the protocol's rules for any manager that does, and passes each access
// to the register bus exactly once.
module axil_proof
  import cbessfm_pkg::*;
(
    input logic clk_i,
    input logic rst_i,
    input logic [31:0] s_axil_awaddr, s_axil_wdata, s_axil_araddr,
    input logic [2:0] s_axil_awprot, s_axil_arprot,
    input logic [3:0] s_axil_wstrb,
    input logic s_axil_awvalid, s_axil_wvalid, s_axil_bready, s_axil_arvalid, s_axil_rready,
    input answer_t answer_i
);
  localparam int AnswerCycles = 4;
  localparam logic [1:0] Okay = 2'b00, SubordinateError = 2'b10;

  logic s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_arready, s_axil_rvalid;
  logic [1:0] s_axil_bresp, s_axil_rresp, response;
  logic [31:0] s_axil_rdata;
  request_t request_o, request_q;

  cbessfm_axil u_axil (.*);

  logic was_reset_q, writes, reads, writing_q, reading_q, responds;
  logic aw_waits_q, w_waits_q, ar_waits_q, b_waits_q, r_waits_q;
  logic [31:0] awaddr_q, araddr_q;
  logic [35:0] word_q;
  logic [AnswerCycles:1] asked_q;  // indexed by cycles since the bus access began
  logic [3:0] quiet_q;  // cycles in which the port owed something and did nothing
  logic [1:0] write_passed_q, read_passed_q;  // accesses of the other kind that went first
  answer_t answer_q;

  assign writes = s_axil_awvalid && s_axil_awready;
  assign reads = s_axil_arvalid && s_axil_arready;
  assign responds = s_axil_bvalid || s_axil_rvalid;
  assign response = answer_q.hit ? Okay : SubordinateError;

  always_ff @(posedge clk_i) begin
    was_reset_q <= rst_i;
    {awaddr_q, araddr_q, word_q} <= {s_axil_awaddr, s_axil_araddr, s_axil_wstrb, s_axil_wdata};
    request_q <= request_o;
    aw_waits_q <= s_axil_awvalid && !s_axil_awready;
    w_waits_q <= s_axil_wvalid && !s_axil_wready;
    ar_waits_q <= s_axil_arvalid && !s_axil_arready;
    b_waits_q <= s_axil_bvalid && !s_axil_bready;
    r_waits_q <= s_axil_rvalid && !s_axil_rready;
    writing_q <= writes || writing_q && !(s_axil_bvalid && s_axil_bready);
    reading_q <= reads || reading_q && !(s_axil_rvalid && s_axil_rready);
    asked_q <= {asked_q[AnswerCycles-1:1], request_o.start};
    answer_q <= reads || writes ? '0 : answer_q | answer_i;
    quiet_q <= '0;
    if (writing_q || reading_q || s_axil_arvalid || s_axil_awvalid && s_axil_wvalid) begin
      if (!(writes || reads || responds)) quiet_q <= quiet_q + 1'b1;
    end
    if (reads) write_passed_q <= write_passed_q + 2'(aw_waits_q && w_waits_q);
    if (writes) read_passed_q <= read_passed_q + 2'(ar_waits_q);
    if (writes || rst_i) write_passed_q <= '0;
    if (reads || rst_i) read_passed_q <= '0;
    if (rst_i) begin
      {aw_waits_q, w_waits_q, ar_waits_q, b_waits_q, r_waits_q} <= '0;
      {writing_q, reading_q, asked_q, quiet_q} <= '0;
    end
  end

  always_comb begin
    assume (!aw_waits_q || s_axil_awvalid && s_axil_awaddr == awaddr_q);
    assume (!w_waits_q || s_axil_wvalid && {s_axil_wstrb, s_axil_wdata} == word_q);
    assume (!ar_waits_q || s_axil_arvalid && s_axil_araddr == araddr_q);
    assume (asked_q != '0 || answer_i == '0);

    SilentAfterReset : assert (!was_reset_q || !responds);
    HoldsAResponse : assert ((!b_waits_q || s_axil_bvalid) && (!r_waits_q || s_axil_rvalid));
    RespondsOnlyWhenAsked : assert ((!s_axil_bvalid || writing_q) && (!s_axil_rvalid || reading_q));
    TakesAddressWithData : assert (writes == (s_axil_wvalid && s_axil_wready));
    OneAccessAtATime : assert (3'(writes) + 3'(reads) + 3'(writing_q) + 3'(reading_q) <= 1);
    StartsWholeAccesses : assert (request_o.start == (reads || writes && &s_axil_wstrb));
    PassesAWrite : assert (!writes || request_o.write && request_o.data == s_axil_wdata
        && request_o.address == s_axil_awaddr[31:2]);
    PassesARead : assert (!reads || !request_o.write && request_o.address == s_axil_araddr[31:2]);
    HoldsTheRequest : assert (asked_q == '0
        || request_o[$high(request_o)-1:0] == request_q[$high(request_q)-1:0]);
    ReturnsTheAnswer : assert ((!s_axil_bvalid || s_axil_bresp == response)
        && (!s_axil_rvalid || s_axil_rresp == response && s_axil_rdata == answer_q.data)
        && (!responds || asked_q == '0));
    NeverHangs : assert (quiet_q <= AnswerCycles);
    TakesTurns : assert (write_passed_q <= 1 && read_passed_q <= 1);
  end
endmodule
