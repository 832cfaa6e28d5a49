`include "goshawk_map.svh"
`default_nettype none

// The write half of the AXI4 data port: incrementing bursts into the input buffers, a beat a clock.
module goshawk_axi_write #(
    parameter int ID_BITS = 4,
    parameter int INPUT_BYTES = 262144,
    parameter int WORD_BITS = $clog2(INPUT_BYTES / 8)
) (
    input wire clk,
    input wire rst,

    input  wire  [ID_BITS-1:0] s_axi_awid,
    input  wire  [       20:0] s_axi_awaddr,
    input  wire  [        7:0] s_axi_awlen,
    input  wire  [        2:0] s_axi_awsize,
    input  wire  [        1:0] s_axi_awburst,
    input  wire                s_axi_awvalid,
    output logic               s_axi_awready,
    input  wire  [       63:0] s_axi_wdata,
    input  wire  [        7:0] s_axi_wstrb,
    input  wire                s_axi_wlast,
    input  wire                s_axi_wvalid,
    output logic               s_axi_wready,
    output logic [ID_BITS-1:0] s_axi_bid,
    output logic [        1:0] s_axi_bresp,
    output logic               s_axi_bvalid,
    input  wire                s_axi_bready,

    output logic [        7:0] input_write,
    output logic [WORD_BITS:0] input_address,  // {buffer, word}
    output logic [       63:0] input_data
);
  localparam logic [1:0] INCR = 2'b01;

  // A burst stays within 4 KiB and every region is a multiple of that, so one check serves.
  wire [19:0] offset = s_axi_awaddr[`GOSHAWK_ADDRESS_OFFSET];
  wire is_legal = (offset ^ `GOSHAWK_REGION_INPUT) >> $clog2(INPUT_BYTES) == 0
      && !s_axi_awsize[2] && (s_axi_awburst == INCR || s_axi_awlen == 0);
  wire beat = s_axi_wvalid && s_axi_wready;

  logic buffer, refused;
  logic [WORD_BITS+2:0] address;
  logic [1:0] size;

  assign s_axi_awready = !s_axi_wready && !s_axi_bvalid;
  assign s_axi_bresp   = {refused, 1'b0};

  always_ff @(posedge clk) begin
    if (s_axi_awvalid && s_axi_awready) begin
      {buffer, address} <= {s_axi_awaddr[`GOSHAWK_ADDRESS_BUFFER], offset[WORD_BITS+2:0]};
      {s_axi_bid, size, refused} <= {s_axi_awid, s_axi_awsize[1:0], !is_legal};
      s_axi_wready <= 1;
    end
    if (s_axi_bready) s_axi_bvalid <= 0;
    if (beat) address[11:0] <= address[11:0] + (12'd1 << size);
    if (beat && s_axi_wlast) {s_axi_wready, s_axi_bvalid} <= 2'b01;

    input_write <= beat && !refused ? s_axi_wstrb : '0;
    input_address <= {buffer, address[WORD_BITS+2:3]};
    input_data <= s_axi_wdata;
    if (rst) {s_axi_wready, s_axi_bvalid, input_write} <= '0;
  end
endmodule

`default_nettype wire
