`include "goshawk_map.svh"
`default_nettype none

// The AXI4-Lite registers, and the sequence of batches that the doorbell sets off.
module goshawk_registers #(
    parameter int LANES = 1,
    parameter int INPUT_BYTES = 262144,
    parameter int SOFT_BITS = 16384,
    parameter int CANDIDATES = 1024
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

    // The engine is held in reset between batches, so nothing outlives a malformed one.
    output logic        idle,
    output logic [15:0] batch_number,
    input  wire         done,
    input  wire  [15:0] reported,
    input  wire  [ 7:0] error,
    input  wire  [15:0] error_item
);
  localparam logic [1:0] OKAY = 2'b00, SLVERR = 2'b10;

  // Every register lies below 0x80. Folding the bits above into one keeps the decoding shallow.
  function automatic logic [11:0] folded(input logic [11:0] address);
    folded = {4'b0, |address[11:7], address[6:0]};
  endfunction

  logic [31:0] scratch, doorbell, completed, acknowledged, clocks, busy_clocks, batch_clocks;
  logic [31:0] error_0, error_1, clocks_0, clocks_1;
  logic [15:0] verdicts_0, verdicts_1;
  logic irq_enable, reset_request;

  // A write is looked at in one clock, acknowledged in the next, and takes effect after that.
  logic [11:0] write_address;
  logic [31:0] written, next_doorbell;
  logic whole_word, rings;

  wire [1:0] in_flight = doorbell[1:0] - completed[1:0];

  assign s_axil_wready = s_axil_awready;

  always_ff @(posedge clk) begin
    s_axil_awready <= s_axil_awvalid && s_axil_wvalid && !s_axil_awready && !s_axil_bvalid;
    {write_address, written, whole_word} <= {folded(s_axil_awaddr), s_axil_wdata, &s_axil_wstrb};
    next_doorbell <= doorbell + 1;
    rings <= s_axil_wdata == next_doorbell && in_flight < 2;
    reset_request <= 0;

    if (s_axil_bready) s_axil_bvalid <= 0;
    if (s_axil_awready) begin
      {s_axil_bvalid, s_axil_bresp} <= {1'b1, OKAY};
      if (!whole_word) s_axil_bresp <= SLVERR;
      else
        case (write_address)
          `GOSHAWK_REG_SCRATCH: scratch <= written;
          `GOSHAWK_REG_RESET: reset_request <= written[0];
          `GOSHAWK_REG_DOORBELL:
          if (rings) doorbell <= written;
          else s_axil_bresp <= SLVERR;
          `GOSHAWK_REG_IRQ_ENABLE: irq_enable <= written[0];
          `GOSHAWK_REG_ACKNOWLEDGED: acknowledged <= written;
          default: s_axil_bresp <= SLVERR;
        endcase
    end
    if (rst || reset_request) begin
      {doorbell, acknowledged, irq_enable} <= '0;
      next_doorbell <= 1;
    end
    if (rst) {s_axil_awready, s_axil_bvalid, reset_request, scratch} <= '0;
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
        `GOSHAWK_REG_RESET: s_axil_rdata <= 0;
        `GOSHAWK_REG_DOORBELL: s_axil_rdata <= doorbell;
        `GOSHAWK_REG_COMPLETED: s_axil_rdata <= completed;
        `GOSHAWK_REG_IRQ_ENABLE: s_axil_rdata <= 32'(irq_enable);
        `GOSHAWK_REG_ACKNOWLEDGED: s_axil_rdata <= acknowledged;
        `GOSHAWK_REG_CLOCKS: s_axil_rdata <= clocks;
        `GOSHAWK_REG_BUSY_CLOCKS: s_axil_rdata <= busy_clocks;
        `GOSHAWK_REG_ERROR_0: s_axil_rdata <= error_0;
        `GOSHAWK_REG_VERDICTS_0: s_axil_rdata <= 32'(verdicts_0);
        `GOSHAWK_REG_CLOCKS_0: s_axil_rdata <= clocks_0;
        `GOSHAWK_REG_ERROR_1: s_axil_rdata <= error_1;
        `GOSHAWK_REG_VERDICTS_1: s_axil_rdata <= 32'(verdicts_1);
        `GOSHAWK_REG_CLOCKS_1: s_axil_rdata <= clocks_1;
        default: {s_axil_rdata, s_axil_rresp} <= {32'b0, SLVERR};
      endcase
    end
    if (rst) {s_axil_arready, s_axil_rvalid} <= '0;
  end

  logic reporting;

  wire [31:0] error_word;
  assign error_word[`GOSHAWK_STATUS_CODE] = 16'(error);
  assign error_word[`GOSHAWK_STATUS_ITEM] = error_item;
  wire [15:0] verdicts = error == 0 ? reported : 0;

  assign batch_number = completed[15:0];

  always_ff @(posedge clk) begin
    clocks <= clocks + 1;
    busy_clocks <= busy_clocks + 32'(!idle);
    batch_clocks <= idle ? 0 : batch_clocks + 1;
    irq <= irq_enable && completed != acknowledged;

    reporting <= 0;
    if (reporting) begin
      if (completed[0]) {error_1, verdicts_1, clocks_1} <= {error_word, verdicts, batch_clocks};
      else {error_0, verdicts_0, clocks_0} <= {error_word, verdicts, batch_clocks};
      completed <= completed + 1;
    end else if (idle) idle <= in_flight == 0;
    else if (done || error != 0) {idle, reporting} <= '1;

    if (rst || reset_request) begin
      idle <= 1;
      {reporting, irq, completed, clocks, busy_clocks} <= '0;
      {error_0, verdicts_0, clocks_0, error_1, verdicts_1, clocks_1} <= '0;
    end
  end
endmodule

`default_nettype wire
