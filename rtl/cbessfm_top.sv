// CB-ESSFM digital backpropagation: DesignLanes samples of both polarisations in each cycle.
// A beat holds lane 0 lowest, and in each lane XI, XQ, YI and YQ, sign-extended to whole bytes.
// tlast ends a capture and flushes it: as many samples come out as went in.
module cbessfm_top
  import cbessfm_pkg::*;
  import cbessfm_design_pkg::*;
#(
    parameter int AddressBits = map_address_bits(),  // the low bits that AXI4-Lite decodes
    localparam int Lanes = DesignLanes,
    localparam int InBytes = whole_bytes(FirstFft.in_width),
    localparam int OutBytes = whole_bytes(LastIfft.out_width)
) (
    input logic clk_i,
    input logic rst_i,  // synchronous; leaves the tables as they are

    input logic [32*InBytes*Lanes-1:0] s_axis_tdata,
    input logic [4*InBytes*Lanes-1:0] s_axis_tkeep,
    input logic s_axis_tvalid,
    output logic s_axis_tready,
    input logic s_axis_tlast,

    output logic [32*OutBytes*Lanes-1:0] m_axis_tdata,
    output logic [4*OutBytes*Lanes-1:0] m_axis_tkeep,
    output logic m_axis_tvalid,
    input logic m_axis_tready,
    output logic m_axis_tlast,

    input logic [31:0] s_axil_awaddr,
    input logic [2:0] s_axil_awprot,
    input logic s_axil_awvalid,
    output logic s_axil_awready,
    input logic [31:0] s_axil_wdata,
    input logic [3:0] s_axil_wstrb,
    input logic s_axil_wvalid,
    output logic s_axil_wready,
    output logic [1:0] s_axil_bresp,
    output logic s_axil_bvalid,
    input logic s_axil_bready,
    input logic [31:0] s_axil_araddr,
    input logic [2:0] s_axil_arprot,
    input logic s_axil_arvalid,
    output logic s_axil_arready,
    output logic [31:0] s_axil_rdata,
    output logic [1:0] s_axil_rresp,
    output logic s_axil_rvalid,
    input logic s_axil_rready,

    input logic clear_i,  // clears the flags and the counters
    output logic [Places-1:0] saturated_o  // sticky
);
  localparam int InWidth = FirstFft.in_width;
  localparam int OutWidth = LastIfft.out_width;
  localparam logic [31:0] AddressMask = ~(32'hffff_ffff << AddressBits);

  // 4 KiB or more. A table ends by twice its base, so the last word of the range is never mapped.
  function automatic int map_address_bits();
    logic [31:0] bases = LastGvdBase;
    for (int s = 0; s < StepCount; s++) begin
      bases |= StepBases[s].gvd | StepBases[s].mimo | StepBases[s].exponential;
    end
    return clamp(max($clog2(bases | 1) + 1, 12), 32);
  endfunction

  if (AddressBits < map_address_bits() || AddressBits > 32) begin : gen_bad_address_bits
    $fatal(1, "cbessfm_top: AddressBits must be from %0d to 32", map_address_bits());
  end

  // ---- Samples

  logic [4*Lanes-1:0][InWidth-1:0] in_data, frame_data, frame_data_q;
  logic [4*Lanes-1:0][OutWidth-1:0] result_data, out_data;
  logic [Lanes-1:0] in_keep, framer_keep, out_keep;
  logic in_valid, in_ready, out_valid, out_last, null_out, busy;
  logic frame_valid, frame_ready, frame_end, paced_valid, paced_valid_q, result_valid, result_end;
  logic room, room_q, en, en_q, reopen_q, unused_fed;
  tail_t frame_tail, result_tail;
  tally_t [Places-1:0] saturations;
  request_t request;
  answer_t tables_answer, registers_answer, status_answer;

  cbessfm_from_bytes #(
      .Lanes(Lanes),
      .Width(InWidth)
  ) u_from_bytes (
      .tdata_i(s_axis_tdata),
      .tkeep_i(s_axis_tkeep),
      .data_o (in_data),
      .keep_o (in_keep)
  );

  cbessfm_capture #(
      .Lanes(Lanes)
  ) u_capture (
      .clk_i,
      .rst_i,
      .valid_i(s_axis_tvalid),
      .ready_o(s_axis_tready),
      .last_i(s_axis_tlast),
      .keep_i(in_keep),
      .framer_valid_o(in_valid),
      .framer_ready_i(in_ready),
      .framer_keep_o(framer_keep),
      .out_taken_i(m_axis_tvalid && m_axis_tready),
      .out_last_i(m_axis_tlast),
      .null_o(null_out),
      .busy_o(busy)
  );

  cbessfm_framer #(
      .Lanes(Lanes)
  ) u_framer (
      .clk_i,
      .rst_i,
      .reopen_i(reopen_q),
      .valid_i(in_valid),
      .ready_o(in_ready),
      .data_i(in_data),
      .last_i(s_axis_tlast),
      .keep_i(framer_keep),
      .en_i(frame_ready),
      .valid_o(frame_valid),
      .data_o(frame_data),
      .frame_end_o(frame_end),
      .tail_o(frame_tail)
  );

  cbessfm_pacer #(
      .Beats (Block / Lanes),
      .Paired(Lanes == 1)
  ) u_pacer (
      .clk_i,
      .rst_i,
      .room_i(room_q),
      .valid_i(frame_valid),
      .ready_o(frame_ready),
      .fed_o(unused_fed),
      .en_o(en),
      .valid_o(paced_valid)
  );

  // The enable reaches every register of the datapath, so it comes straight from one.
  // room gets a cycle to cross the chip, from the deframer to the framer's enable.
  always_ff @(posedge clk_i) begin
    room_q <= room || rst_i;
    en_q <= en && !rst_i;
    paced_valid_q <= paced_valid && !rst_i;
    frame_data_q <= frame_data;
    reopen_q <= out_valid && m_axis_tready && out_last && !rst_i;
  end

  cbessfm_datapath #(
      .Lanes(Lanes)
  ) u_datapath (
      .clk_i,
      .rst_i,
      .en_i(en_q),
      .valid_i(paced_valid_q),
      .data_i(frame_data_q),
      .valid_o(result_valid),
      .data_o(result_data),
      .tally_o(saturations),
      .request_i(request),
      .answer_o(tables_answer)
  );

  cbessfm_flush u_flush (
      .clk_i,
      .rst_i,
      .entered_i(frame_valid && frame_ready && frame_end),
      .tail_i(frame_tail),
      .left_i(en_q && result_valid && result_end),
      .tail_o(result_tail)
  );

  cbessfm_deframer #(
      .Lanes(Lanes)
  ) u_deframer (
      .clk_i,
      .rst_i,
      .room_o(room),
      .en_i(en_q),
      .valid_i(result_valid),
      .data_i(result_data),
      .tail_i(result_tail),
      .frame_end_o(result_end),
      .valid_o(out_valid),
      .ready_i(m_axis_tready),
      .data_o(out_data),
      .last_o(out_last),
      .keep_o(out_keep)
  );

  cbessfm_to_bytes #(
      .Lanes(Lanes),
      .Width(OutWidth)
  ) u_to_bytes (
      .data_i (null_out ? '0 : out_data),
      .keep_i (null_out ? '0 : out_keep),
      .tdata_o(m_axis_tdata),
      .tkeep_o(m_axis_tkeep)
  );

  assign m_axis_tvalid = out_valid || null_out;
  assign m_axis_tlast  = out_last || null_out;

  // ---- Flags and registers

  logic [Places-1:0][31:0] counts;
  logic bus_clear, clear;

  assign clear = rst_i || clear_i || bus_clear;

  cbessfm_saturations #(
      .Count(Places)
  ) u_saturations (
      .clk_i,
      .clear_i (clear),
      .tally_i (saturations),
      .flags_o (saturated_o),
      .counts_o(counts)
  );

  cbessfm_registers u_registers (
      .clk_i,
      .rst_i,
      .request_i(request),
      .answer_o (registers_answer),
      .counts_i (counts),
      .clear_o  (bus_clear)
  );

  cbessfm_status #(
      .Lanes(Lanes),
      .Width(InWidth)
  ) u_status (
      .clk_i,
      .rst_i,
      .clear_i(clear),
      .busy_i(busy),
      .taken_i(s_axis_tvalid && s_axis_tready),
      .tdata_i(s_axis_tdata),
      .tkeep_i(s_axis_tkeep),
      .tlast_i(s_axis_tlast),
      .request_i(request),
      .tables_answer_i(tables_answer),
      .answer_o(status_answer)
  );

  cbessfm_axil u_axil (
      .clk_i,
      .rst_i,
      .s_axil_awaddr(s_axil_awaddr & AddressMask),
      .s_axil_awprot,
      .s_axil_awvalid,
      .s_axil_awready,
      .s_axil_wdata,
      .s_axil_wstrb,
      .s_axil_wvalid,
      .s_axil_wready,
      .s_axil_bresp,
      .s_axil_bvalid,
      .s_axil_bready,
      .s_axil_araddr(s_axil_araddr & AddressMask),
      .s_axil_arprot,
      .s_axil_arvalid,
      .s_axil_arready,
      .s_axil_rdata,
      .s_axil_rresp,
      .s_axil_rvalid,
      .s_axil_rready,
      .request_o(request),
      .answer_i(tables_answer | registers_answer | status_answer)
  );
endmodule
