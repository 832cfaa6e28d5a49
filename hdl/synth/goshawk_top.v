`default_nettype none

// goshawk_core in plain Verilog, as Vivado's packager wants its top, with the AXI signals that an
// interconnect expects besides. The port names give the interfaces.
module goshawk_top #(
    parameter integer LANES = 1,
    parameter integer INPUT_BYTES = 131072,
    parameter integer SOFT_BITS = 16384,
    parameter integer CANDIDATES = 1024,
    parameter integer ID_BITS = 4,
    parameter integer MAP_ENTRIES = 32768,
    parameter integer CARD_MEMORY_BYTES = 0
) (
    input wire aclk,
    input wire aresetn,

    // Registers: AXI4-Lite, 64 KiB, so that a host with large pages can map them.
    input  wire [15:0] s_axil_awaddr,
    input  wire        s_axil_awvalid,
    output wire        s_axil_awready,
    input  wire [31:0] s_axil_wdata,
    input  wire [ 3:0] s_axil_wstrb,
    input  wire        s_axil_wvalid,
    output wire        s_axil_wready,
    output wire [ 1:0] s_axil_bresp,
    output wire        s_axil_bvalid,
    input  wire        s_axil_bready,
    input  wire [15:0] s_axil_araddr,
    input  wire        s_axil_arvalid,
    output wire        s_axil_arready,
    output wire [31:0] s_axil_rdata,
    output wire [ 1:0] s_axil_rresp,
    output wire        s_axil_rvalid,
    input  wire        s_axil_rready,

    // Data: AXI4, 2 MiB.
    input  wire [ID_BITS-1:0] s_axi_awid,
    input  wire [       20:0] s_axi_awaddr,
    input  wire [        7:0] s_axi_awlen,
    input  wire [        2:0] s_axi_awsize,
    input  wire [        1:0] s_axi_awburst,
    input  wire               s_axi_awvalid,
    output wire               s_axi_awready,
    input  wire [       63:0] s_axi_wdata,
    input  wire [        7:0] s_axi_wstrb,
    input  wire               s_axi_wlast,
    input  wire               s_axi_wvalid,
    output wire               s_axi_wready,
    output wire [ID_BITS-1:0] s_axi_bid,
    output wire [        1:0] s_axi_bresp,
    output wire               s_axi_bvalid,
    input  wire               s_axi_bready,
    input  wire [ID_BITS-1:0] s_axi_arid,
    input  wire [       20:0] s_axi_araddr,
    input  wire [        7:0] s_axi_arlen,
    input  wire [        2:0] s_axi_arsize,
    input  wire [        1:0] s_axi_arburst,
    input  wire               s_axi_arvalid,
    output wire               s_axi_arready,
    output wire [ID_BITS-1:0] s_axi_rid,
    output wire [       63:0] s_axi_rdata,
    output wire [        1:0] s_axi_rresp,
    output wire               s_axi_rlast,
    output wire               s_axi_rvalid,
    input  wire               s_axi_rready,

    (* X_INTERFACE_INFO = "xilinx.com:signal:interrupt:1.0 irq INTERRUPT" *)
    (* X_INTERFACE_PARAMETER = "SENSITIVITY LEVEL_HIGH" *)
    output wire irq,  // A level, active high.

    // Memory: AXI4 with one ID, for the ring. It stays idle unless the driver enables that.
    output wire [  0:0] m_axi_awid,
    output wire [ 31:0] m_axi_awaddr,
    output wire [  7:0] m_axi_awlen,
    output wire [  2:0] m_axi_awsize,
    output wire [  1:0] m_axi_awburst,
    output wire [  3:0] m_axi_awcache,
    output wire [  2:0] m_axi_awprot,
    output wire         m_axi_awvalid,
    input  wire         m_axi_awready,
    output wire [127:0] m_axi_wdata,
    output wire [ 15:0] m_axi_wstrb,
    output wire         m_axi_wlast,
    output wire         m_axi_wvalid,
    input  wire         m_axi_wready,
    input  wire [  0:0] m_axi_bid,
    input  wire [  1:0] m_axi_bresp,
    input  wire         m_axi_bvalid,
    output wire         m_axi_bready,
    output wire [  0:0] m_axi_arid,
    output wire [ 31:0] m_axi_araddr,
    output wire [  7:0] m_axi_arlen,
    output wire [  2:0] m_axi_arsize,
    output wire [  1:0] m_axi_arburst,
    output wire [  3:0] m_axi_arcache,
    output wire [  2:0] m_axi_arprot,
    output wire         m_axi_arvalid,
    input  wire         m_axi_arready,
    input  wire [  0:0] m_axi_rid,
    input  wire [127:0] m_axi_rdata,
    input  wire [  1:0] m_axi_rresp,
    input  wire         m_axi_rlast,
    input  wire         m_axi_rvalid,
    output wire         m_axi_rready
);
  // The core decodes 4 KiB. The rest becomes an offset that it refuses.
  wire [11:0] awaddr = s_axil_awaddr[15:12] == 0 ? s_axil_awaddr[11:0] : 12'hFFC;
  wire [11:0] araddr = s_axil_araddr[15:12] == 0 ? s_axil_araddr[11:0] : 12'hFFC;
  wire unused = &{m_axi_bid, m_axi_rid};

  // Plain data that may be buffered, and that an interconnect may cut into other bursts.
  assign {m_axi_awid, m_axi_awcache, m_axi_awprot} = {1'b0, 4'b0011, 3'b000};
  assign {m_axi_arid, m_axi_arcache, m_axi_arprot} = {1'b0, 4'b0011, 3'b000};

  goshawk_core #(
      .LANES(LANES), .INPUT_BYTES(INPUT_BYTES), .SOFT_BITS(SOFT_BITS), .CANDIDATES(CANDIDATES),
      .ID_BITS(ID_BITS), .MAP_ENTRIES(MAP_ENTRIES), .CARD_MEMORY_BYTES(CARD_MEMORY_BYTES)
  ) core (
      .aclk(aclk), .aresetn(aresetn), .s_axil_awaddr(awaddr), .s_axil_awvalid(s_axil_awvalid),
      .s_axil_awready(s_axil_awready), .s_axil_wdata(s_axil_wdata), .s_axil_wstrb(s_axil_wstrb),
      .s_axil_wvalid(s_axil_wvalid), .s_axil_wready(s_axil_wready), .s_axil_bresp(s_axil_bresp),
      .s_axil_bvalid(s_axil_bvalid), .s_axil_bready(s_axil_bready), .s_axil_araddr(araddr),
      .s_axil_arvalid(s_axil_arvalid), .s_axil_arready(s_axil_arready), .s_axil_rdata(s_axil_rdata),
      .s_axil_rresp(s_axil_rresp), .s_axil_rvalid(s_axil_rvalid), .s_axil_rready(s_axil_rready),
      .s_axi_awid(s_axi_awid), .s_axi_awaddr(s_axi_awaddr), .s_axi_awlen(s_axi_awlen),
      .s_axi_awsize(s_axi_awsize), .s_axi_awburst(s_axi_awburst), .s_axi_awvalid(s_axi_awvalid),
      .s_axi_awready(s_axi_awready), .s_axi_wdata(s_axi_wdata), .s_axi_wstrb(s_axi_wstrb),
      .s_axi_wlast(s_axi_wlast), .s_axi_wvalid(s_axi_wvalid), .s_axi_wready(s_axi_wready),
      .s_axi_bid(s_axi_bid), .s_axi_bresp(s_axi_bresp), .s_axi_bvalid(s_axi_bvalid),
      .s_axi_bready(s_axi_bready), .s_axi_arid(s_axi_arid), .s_axi_araddr(s_axi_araddr),
      .s_axi_arlen(s_axi_arlen), .s_axi_arsize(s_axi_arsize), .s_axi_arburst(s_axi_arburst),
      .s_axi_arvalid(s_axi_arvalid), .s_axi_arready(s_axi_arready), .s_axi_rid(s_axi_rid),
      .s_axi_rdata(s_axi_rdata), .s_axi_rresp(s_axi_rresp), .s_axi_rlast(s_axi_rlast),
      .s_axi_rvalid(s_axi_rvalid), .s_axi_rready(s_axi_rready), .irq(irq),
      .m_axi_awaddr(m_axi_awaddr), .m_axi_awlen(m_axi_awlen), .m_axi_awsize(m_axi_awsize),
      .m_axi_awburst(m_axi_awburst), .m_axi_awvalid(m_axi_awvalid), .m_axi_awready(m_axi_awready),
      .m_axi_wdata(m_axi_wdata), .m_axi_wstrb(m_axi_wstrb), .m_axi_wlast(m_axi_wlast),
      .m_axi_wvalid(m_axi_wvalid), .m_axi_wready(m_axi_wready), .m_axi_bresp(m_axi_bresp),
      .m_axi_bvalid(m_axi_bvalid), .m_axi_bready(m_axi_bready), .m_axi_araddr(m_axi_araddr),
      .m_axi_arlen(m_axi_arlen), .m_axi_arsize(m_axi_arsize), .m_axi_arburst(m_axi_arburst),
      .m_axi_arvalid(m_axi_arvalid), .m_axi_arready(m_axi_arready), .m_axi_rdata(m_axi_rdata),
      .m_axi_rresp(m_axi_rresp), .m_axi_rlast(m_axi_rlast), .m_axi_rvalid(m_axi_rvalid),
      .m_axi_rready(m_axi_rready)
  );
endmodule

`default_nettype wire
