`default_nettype none

// Puts a flip-flop on every port of the core and brings them to three pins. Every path is then
// timed, and the pins of a package do not shape the placement.
module ecp5_shell (
    input  wire  clk,
    input  wire  serial_in,
    output logic serial_out
);
  localparam int INPUTS = 358, OUTPUTS = 364;

  logic [INPUTS-1:0] inputs;
  logic [OUTPUTS-1:0] sampled, folded;
  wire [OUTPUTS-1:0] outputs;

  always_ff @(posedge clk) begin
    inputs <= {inputs[INPUTS-2:0], serial_in};
    sampled <= outputs;
    {serial_out, folded} <= {folded, 1'b0} ^ {1'b0, sampled};
  end

  wire aresetn, irq;
  wire s_axil_awvalid, s_axil_wvalid, s_axil_bready, s_axil_arvalid, s_axil_rready;
  wire s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_arready, s_axil_rvalid;
  wire s_axi_awvalid, s_axi_wvalid, s_axi_wlast, s_axi_bready, s_axi_arvalid, s_axi_rready;
  wire s_axi_awready, s_axi_wready, s_axi_bvalid, s_axi_arready, s_axi_rvalid, s_axi_rlast;
  wire [1:0] s_axil_bresp, s_axil_rresp, s_axi_awburst, s_axi_arburst, s_axi_bresp, s_axi_rresp;
  wire [2:0] s_axi_awsize, s_axi_arsize;
  wire [3:0] s_axil_wstrb, s_axi_awid, s_axi_bid, s_axi_arid, s_axi_rid;
  wire [7:0] s_axi_awlen, s_axi_arlen, s_axi_wstrb;
  wire [11:0] s_axil_awaddr, s_axil_araddr;
  wire [20:0] s_axi_awaddr, s_axi_araddr;
  wire [31:0] s_axil_wdata, s_axil_rdata;
  wire [63:0] s_axi_wdata, s_axi_rdata;

  wire m_axi_awvalid, m_axi_wvalid, m_axi_wlast, m_axi_bready, m_axi_arvalid, m_axi_rready;
  wire m_axi_awready, m_axi_wready, m_axi_bvalid, m_axi_arready, m_axi_rvalid, m_axi_rlast;
  wire [1:0] m_axi_awburst, m_axi_arburst, m_axi_bresp, m_axi_rresp;
  wire [2:0] m_axi_awsize, m_axi_arsize;
  wire [7:0] m_axi_awlen, m_axi_arlen;
  wire [15:0] m_axi_wstrb;
  wire [31:0] m_axi_awaddr, m_axi_araddr;
  wire [127:0] m_axi_wdata, m_axi_rdata;

  assign {
    aresetn,
    s_axil_awaddr, s_axil_awvalid, s_axil_wdata, s_axil_wstrb, s_axil_wvalid, s_axil_bready,
    s_axil_araddr, s_axil_arvalid, s_axil_rready,
    s_axi_awid, s_axi_awaddr, s_axi_awlen, s_axi_awsize, s_axi_awburst, s_axi_awvalid,
    s_axi_wdata, s_axi_wstrb, s_axi_wlast, s_axi_wvalid, s_axi_bready,
    s_axi_arid, s_axi_araddr, s_axi_arlen, s_axi_arsize, s_axi_arburst, s_axi_arvalid, s_axi_rready,
    m_axi_awready, m_axi_wready, m_axi_bresp, m_axi_bvalid,
    m_axi_arready, m_axi_rdata, m_axi_rresp, m_axi_rlast, m_axi_rvalid
  } = inputs;

  assign outputs = {
    irq,
    s_axil_awready, s_axil_wready, s_axil_bresp, s_axil_bvalid,
    s_axil_arready, s_axil_rdata, s_axil_rresp, s_axil_rvalid,
    s_axi_awready, s_axi_wready, s_axi_bid, s_axi_bresp, s_axi_bvalid,
    s_axi_arready, s_axi_rid, s_axi_rdata, s_axi_rresp, s_axi_rlast, s_axi_rvalid,
    m_axi_awaddr, m_axi_awlen, m_axi_awsize, m_axi_awburst, m_axi_awvalid,
    m_axi_wdata, m_axi_wstrb, m_axi_wlast, m_axi_wvalid, m_axi_bready,
    m_axi_araddr, m_axi_arlen, m_axi_arsize, m_axi_arburst, m_axi_arvalid, m_axi_rready
  };

  // The default buffers exceed this device's block RAM. These are the Zynq's, which hold a 20 MHz
  // control region from two ports on one antenna, and its full search.
  goshawk_core #(.LANES(1), .INPUT_BYTES(65536), .SOFT_BITS(8192)) core (.aclk(clk), .*);
endmodule

`default_nettype wire
