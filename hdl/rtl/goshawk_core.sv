`default_nettype none

// goshawk's blind decoder for LTE control channels, as an AXI peripheral with one clock.
// docs/fpga-registers.md has the register map and the layout of a batch.
module goshawk_core #(
    parameter int LANES = 1,  // Decoders: 1 to 16.
    // The capacity of each of the two buffers, in powers of two.
    parameter int INPUT_BYTES = 262144,  // 8 KiB to 512 KiB.
    parameter int SOFT_BITS = 16384,  // 4096 to 131,072.
    parameter int CANDIDATES = 1024,  // 128 to 8192.
    parameter int ID_BITS = 4
) (
    input wire aclk,
    input wire aresetn,  // Synchronous.

    // Registers: AXI4-Lite, 4 KiB.
    input  wire [11:0] s_axil_awaddr,
    input  wire        s_axil_awvalid,
    output wire        s_axil_awready,
    input  wire [31:0] s_axil_wdata,
    input  wire [ 3:0] s_axil_wstrb,
    input  wire        s_axil_wvalid,
    output wire        s_axil_wready,
    output wire [ 1:0] s_axil_bresp,
    output wire        s_axil_bvalid,
    input  wire        s_axil_bready,
    input  wire [11:0] s_axil_araddr,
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

    output wire irq  // A level, active high.
);
  localparam int WORD_BITS = $clog2(INPUT_BYTES / 8);
  localparam int SOFT_ADDRESS_BITS = $clog2(SOFT_BITS);
  localparam int INDEX_BITS = $clog2(CANDIDATES);

  // A module that does not exist stops every tool, and its name is the message.
  if (LANES < 1 || LANES > 16) begin : check_lanes
    LANES_must_be_1_to_16 stop ();
  end
  if (INPUT_BYTES != 8 << WORD_BITS || WORD_BITS < 10 || WORD_BITS > 16) begin : check_input
    INPUT_BYTES_must_be_a_power_of_two_from_8192_to_524288 stop ();
  end
  if (SOFT_BITS != 1 << SOFT_ADDRESS_BITS || SOFT_BITS < 4096 || SOFT_BITS > 131072)
  begin : check_soft_bits
    SOFT_BITS_must_be_a_power_of_two_from_4096_to_131072 stop ();
  end
  if (CANDIDATES != 1 << INDEX_BITS || CANDIDATES < 128 || CANDIDATES > 8192)
  begin : check_candidates
    CANDIDATES_must_be_a_power_of_two_from_128_to_8192 stop ();
  end

  wire clk = aclk;
  wire rst = !aresetn;

  wire idle, done;
  wire [15:0] batch_number, reported, error_item;
  wire [7:0] error;

  goshawk_registers #(
      .LANES(LANES), .INPUT_BYTES(INPUT_BYTES), .SOFT_BITS(SOFT_BITS), .CANDIDATES(CANDIDATES)
  ) registers (.*);

  wire [7:0] input_write;
  wire [WORD_BITS:0] input_address;
  wire output_buffer;
  wire [14:0] output_address;
  wire [63:0] input_data, verdict_word, soft_word;

  goshawk_axi_write #(.ID_BITS(ID_BITS), .INPUT_BYTES(INPUT_BYTES)) axi_write (.*);
  goshawk_axi_read #(
      .ID_BITS(ID_BITS), .SOFT_BITS(SOFT_BITS), .CANDIDATES(CANDIDATES)
  ) axi_read (.*);

  wire soft_write, verdict_write;
  wire [WORD_BITS-1:0] read_address;
  wire [SOFT_ADDRESS_BITS-3:0] soft_address;
  wire [31:0] soft_data;
  wire [INDEX_BITS+1:0] verdict_address;
  wire [63:0] read_data, verdict_data;

  goshawk_buffers #(
      .WORD_BITS(WORD_BITS), .SOFT_ADDRESS_BITS(SOFT_ADDRESS_BITS), .INDEX_BITS(INDEX_BITS)
  ) buffers (.engine_buffer(batch_number[0]), .*);

  goshawk_engine #(
      .LANES(LANES), .INPUT_BYTES(INPUT_BYTES), .SOFT_BITS(SOFT_BITS), .CANDIDATES(CANDIDATES)
  ) engine (.rst(idle), .*);
endmodule

`default_nettype wire
