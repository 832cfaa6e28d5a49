`include "goshawk_map.svh"
`default_nettype none

// The AXI4-Lite registers: the doorbell, the outcome of each batch, and the place of the ring.
module goshawk_registers #(
    parameter int LANES = 1,
    parameter int INPUT_BYTES = 131072,
    parameter int SOFT_BITS = 16384,
    parameter int CANDIDATES = 1024,
    parameter int MAP_ENTRIES = 32768,
    parameter int CARD_MEMORY_BYTES = 0
) (
    input wire clk,
    input wire rst,

    input  wire  [11:0] s_axil_awaddr,
    input  wire         s_axil_awvalid,
    output logic        s_axil_awready,
    input  wire  [31:0] s_axil_wdata,
    input  wire  [ 3:0] s_axil_wstrb,
    input  wire         s_axil_wvalid,
    output logic        s_axil_wready,
    output logic [ 1:0] s_axil_bresp,
    output logic        s_axil_bvalid,
    input  wire         s_axil_bready,
    input  wire  [11:0] s_axil_araddr,
    input  wire         s_axil_arvalid,
    output logic        s_axil_arready,
    output logic [31:0] s_axil_rdata,
    output logic [ 1:0] s_axil_rresp,
    output logic        s_axil_rvalid,
    input  wire         s_axil_rready,

    output logic irq,

    // A reset through the register waits for the memory port, which must finish its bursts.
    output logic resetting,
    input  wire  ring_is_quiet,
    output logic clear,

    // In pages of 4 KiB. They cannot change while `ring_enable` is set.
    output logic        ring_enable,
    output logic [19:0] ring_inputs,
    output logic [19:0] ring_input_pages,
    output logic [19:0] ring_results,
    output logic [19:0] ring_result_pages,

    output logic        submit,     // A pulse for each batch.
    output logic [31:0] doorbell,
    output logic [31:0] completed,
    input  wire         idle,

    input wire        complete,
    input wire [15:0] verdicts,
    input wire [23:0] result_bursts,
    input wire [ 7:0] error,
    input wire [15:0] error_item
);
  localparam logic [1:0] OKAY = 2'b00, SLVERR = 2'b10;

  // Every register lies below 0x80. Folding the bits above into one keeps the decoding shallow.
  function automatic logic [11:0] folded(input logic [11:0] address);
    folded = {4'b0, |address[11:7], address[6:0]};
  endfunction

  logic [31:0] scratch, acknowledged, clocks, busy_clocks, batch_clocks;
  logic [31:0] error_0, error_1, clocks_0, clocks_1;
  logic [15:0] verdicts_0, verdicts_1;
  logic [23:0] result_bursts_0, result_bursts_1;
  logic irq_enable, has_started;

  // A write is looked at in one clock, acknowledged in the next, and takes effect after that.
  logic [11:0] write_address;
  logic [31:0] written, next_doorbell;
  logic whole_word, rings, sets_ring, sets_pages;

  wire [1:0] in_flight = doorbell[1:0] - completed[1:0];

  assign clear = rst || (resetting && ring_is_quiet);
  assign s_axil_wready = s_axil_awready;

  always_ff @(posedge clk) begin
    s_axil_awready <= s_axil_awvalid && s_axil_wvalid && !s_axil_awready && !s_axil_bvalid;
    {write_address, written, whole_word} <= {folded(s_axil_awaddr), s_axil_wdata, &s_axil_wstrb};
    next_doorbell <= doorbell + 1;
    rings <= s_axil_wdata == next_doorbell && in_flight < 2;
    sets_ring <= !has_started && !ring_enable;
    sets_pages <= !has_started && !ring_enable && s_axil_wdata[11:0] == 0;
    submit <= 0;

    if (s_axil_bready) s_axil_bvalid <= 0;
    if (s_axil_awready) begin
      {s_axil_bvalid, s_axil_bresp} <= {1'b1, OKAY};
      if (!whole_word) s_axil_bresp <= SLVERR;
      else
        case (write_address)
          `GOSHAWK_REG_SCRATCH: scratch <= written;
          `GOSHAWK_REG_RESET: if (written[0]) resetting <= 1;
          `GOSHAWK_REG_DOORBELL:
          if (rings) {doorbell, submit, has_started} <= {written, 2'b11};
          else s_axil_bresp <= SLVERR;
          `GOSHAWK_REG_IRQ_ENABLE: irq_enable <= written[0];
          `GOSHAWK_REG_ACKNOWLEDGED: acknowledged <= written;
          `GOSHAWK_REG_RING_INPUTS:
          if (sets_pages) ring_inputs <= written[31:12];
          else s_axil_bresp <= SLVERR;
          `GOSHAWK_REG_RING_INPUT_BYTES:
          if (sets_pages) ring_input_pages <= written[31:12];
          else s_axil_bresp <= SLVERR;
          `GOSHAWK_REG_RING_RESULTS:
          if (sets_pages) ring_results <= written[31:12];
          else s_axil_bresp <= SLVERR;
          `GOSHAWK_REG_RING_RESULT_BYTES:
          if (sets_pages) ring_result_pages <= written[31:12];
          else s_axil_bresp <= SLVERR;
          `GOSHAWK_REG_RING_ENABLE:
          if (sets_ring) ring_enable <= written[0];
          else s_axil_bresp <= SLVERR;
          default: s_axil_bresp <= SLVERR;
        endcase
    end
    if (clear) begin
      {resetting, doorbell, rings, submit, has_started, acknowledged, irq_enable} <= '0;
      {ring_enable, ring_inputs, ring_input_pages, ring_results, ring_result_pages} <= '0;
      next_doorbell <= 1;
    end
    if (rst) {s_axil_awready, s_axil_bvalid, scratch} <= '0;
  end

  logic [11:0] read_address;

  always_ff @(posedge clk) begin
    s_axil_arready <= s_axil_arvalid && !s_axil_arready && !s_axil_rvalid;
    read_address   <= folded(s_axil_araddr) & ~12'd3;

    if (s_axil_rready) s_axil_rvalid <= 0;
    if (s_axil_arready) begin
      {s_axil_rvalid, s_axil_rresp} <= {1'b1, OKAY};
      case (read_address)
        `GOSHAWK_REG_IDENTITY: s_axil_rdata <= `GOSHAWK_IDENTITY;
        `GOSHAWK_REG_VERSION: s_axil_rdata <= `GOSHAWK_VERSION;
        `GOSHAWK_REG_LANES: s_axil_rdata <= LANES;
        `GOSHAWK_REG_INPUT_BYTES: s_axil_rdata <= INPUT_BYTES;
        `GOSHAWK_REG_SOFT_BITS: s_axil_rdata <= SOFT_BITS;
        `GOSHAWK_REG_CANDIDATES: s_axil_rdata <= CANDIDATES;
        `GOSHAWK_REG_SCRATCH: s_axil_rdata <= scratch;
        `GOSHAWK_REG_NEWEST_VERSION: s_axil_rdata <= `GOSHAWK_NEWEST_VERSION;
        `GOSHAWK_REG_DOORBELL: s_axil_rdata <= doorbell;
        `GOSHAWK_REG_COMPLETED: s_axil_rdata <= completed;
        `GOSHAWK_REG_IRQ_ENABLE: s_axil_rdata <= 32'(irq_enable);
        `GOSHAWK_REG_ACKNOWLEDGED: s_axil_rdata <= acknowledged;
        `GOSHAWK_REG_CLOCKS: s_axil_rdata <= clocks;
        `GOSHAWK_REG_BUSY_CLOCKS: s_axil_rdata <= busy_clocks;
        `GOSHAWK_REG_MAP_ENTRIES: s_axil_rdata <= MAP_ENTRIES;
        `GOSHAWK_REG_CARD_MEMORY_BYTES: s_axil_rdata <= CARD_MEMORY_BYTES;
        `GOSHAWK_REG_ERROR_0: s_axil_rdata <= error_0;
        `GOSHAWK_REG_VERDICTS_0: s_axil_rdata <= 32'(verdicts_0);
        `GOSHAWK_REG_CLOCKS_0: s_axil_rdata <= clocks_0;
        `GOSHAWK_REG_RESULT_BYTES_0: s_axil_rdata <= {result_bursts_0, 8'b0};
        `GOSHAWK_REG_ERROR_1: s_axil_rdata <= error_1;
        `GOSHAWK_REG_VERDICTS_1: s_axil_rdata <= 32'(verdicts_1);
        `GOSHAWK_REG_CLOCKS_1: s_axil_rdata <= clocks_1;
        `GOSHAWK_REG_RESULT_BYTES_1: s_axil_rdata <= {result_bursts_1, 8'b0};
        `GOSHAWK_REG_RING_INPUTS: s_axil_rdata <= {ring_inputs, 12'b0};
        `GOSHAWK_REG_RING_INPUT_BYTES: s_axil_rdata <= {ring_input_pages, 12'b0};
        `GOSHAWK_REG_RING_RESULTS: s_axil_rdata <= {ring_results, 12'b0};
        `GOSHAWK_REG_RING_RESULT_BYTES: s_axil_rdata <= {ring_result_pages, 12'b0};
        `GOSHAWK_REG_RING_ENABLE: s_axil_rdata <= 32'(ring_enable);
        default: {s_axil_rdata, s_axil_rresp} <= {32'b0, SLVERR};
      endcase
    end
    if (rst) {s_axil_arready, s_axil_rvalid} <= '0;
  end

  wire [31:0] status;
  assign status[`GOSHAWK_STATUS_CODE] = 16'(error);
  assign status[`GOSHAWK_STATUS_ITEM] = error_item;
  wire [103:0] outcome = {status, verdicts, batch_clocks, result_bursts};

  // A batch in the ring costs its transfers too.
  logic busy;

  always_ff @(posedge clk) begin
    busy <= ring_enable ? in_flight != 0 && !complete : !idle;
    clocks <= clocks + 1;
    busy_clocks <= busy_clocks + 32'(busy);
    batch_clocks <= complete ? 32'(busy) : batch_clocks + 32'(busy);
    irq <= irq_enable && completed != acknowledged;

    if (complete) begin
      if (completed[0]) {error_1, verdicts_1, clocks_1, result_bursts_1} <= outcome;
      else {error_0, verdicts_0, clocks_0, result_bursts_0} <= outcome;
      completed <= completed + 1;
    end

    if (clear) begin
      {busy, irq, completed, clocks, busy_clocks, batch_clocks} <= '0;
      {error_0, verdicts_0, clocks_0, result_bursts_0} <= '0;
      {error_1, verdicts_1, clocks_1, result_bursts_1} <= '0;
    end
  end

`ifdef FORMAL
  axi_channel #(12, 0) f_aw (clk, rst, s_axil_awvalid, s_axil_awready, s_axil_awaddr);
  axi_channel #(36, 0) f_w (clk, rst, s_axil_wvalid, s_axil_wready, {s_axil_wdata, s_axil_wstrb});
  axi_channel #(2, 1) f_b (clk, rst, s_axil_bvalid, s_axil_bready, s_axil_bresp);
  axi_channel #(12, 0) f_ar (clk, rst, s_axil_arvalid, s_axil_arready, s_axil_araddr);
  axi_channel #(34, 1) f_r (clk, rst, s_axil_rvalid, s_axil_rready, {s_axil_rdata, s_axil_rresp});

  // Requests that are taken and not answered.
  logic [1:0] f_addresses, f_words, f_reads;
  wire f_answers = s_axil_bvalid && s_axil_bready;

  always_ff @(posedge clk) begin
    f_addresses <= f_addresses + 2'(s_axil_awvalid && s_axil_awready) - 2'(f_answers);
    f_words <= f_words + 2'(s_axil_wvalid && s_axil_wready) - 2'(f_answers);
    f_reads <= f_reads + 2'(s_axil_arvalid && s_axil_arready) - 2'(s_axil_rvalid && s_axil_rready);
    if (rst) {f_addresses, f_words, f_reads} <= '0;
  end

  always_comb
    if (!rst) begin
      one_answer_a_write : assert ({f_addresses, f_words} == {2{2'(s_axil_bvalid)}});
      one_answer_a_read : assert (f_reads == 2'(s_axil_rvalid));
      two_in_flight : assert (in_flight <= 2);
      only_submitted_complete : assert (!complete || in_flight != 0);
    end
`endif
endmodule

`default_nettype wire
