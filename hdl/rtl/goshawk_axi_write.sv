`include "goshawk_map.svh"
`default_nettype none

// The write half of the AXI4 data port: incrementing bursts into the input buffers, a beat a clock.
module goshawk_axi_write #(
    parameter int ID_BITS = 4,
    parameter int INPUT_BYTES = 131072,
    parameter int ROW_BITS = $clog2(INPUT_BYTES / 16)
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

    input wire [1:0] inputs_in_use,  // A beat for such a buffer is refused.

    output logic              input_valid,
    output logic [ROW_BITS:0] input_row,      // {buffer, row}
    output logic [      15:0] input_strobes,
    output logic [     127:0] input_data
);
  localparam logic [1:0] INCR = 2'b01;

  // A burst stays within 4 KiB and every region is a multiple of that, so one check serves.
  wire [19:0] offset = s_axi_awaddr[`GOSHAWK_ADDRESS_OFFSET];
  wire is_legal = (offset ^ `GOSHAWK_REGION_INPUT) >> $clog2(INPUT_BYTES) == 0
      && !s_axi_awsize[2] && (s_axi_awburst == INCR || s_axi_awlen == 0);
  wire beat = s_axi_wvalid && s_axi_wready;

  logic buffer, refused;
  logic [ROW_BITS+3:0] address;
  logic [1:0] size;

  assign s_axi_awready = !s_axi_wready && !s_axi_bvalid;
  assign s_axi_bresp   = {refused, 1'b0};

  always_ff @(posedge clk) begin
    if (s_axi_awvalid && s_axi_awready) begin
      {buffer, address} <= {s_axi_awaddr[`GOSHAWK_ADDRESS_BUFFER], offset[ROW_BITS+3:0]};
      {s_axi_bid, size, refused} <= {s_axi_awid, s_axi_awsize[1:0], !is_legal};
      s_axi_wready <= 1;
    end
    if (s_axi_bready) s_axi_bvalid <= 0;
    if (beat) address[11:0] <= address[11:0] + (12'd1 << size);
    if (beat && s_axi_wlast) {s_axi_wready, s_axi_bvalid} <= 2'b01;
    if (beat && inputs_in_use[buffer]) refused <= 1;

    input_valid <= beat && !refused && !inputs_in_use[buffer];
    input_row <= {buffer, address[ROW_BITS+3:4]};
    input_strobes <= address[3] ? {s_axi_wstrb, 8'b0} : {8'b0, s_axi_wstrb};
    input_data <= {s_axi_wdata, s_axi_wdata};
    if (rst) {s_axi_wready, s_axi_bvalid, input_valid} <= '0;
  end

`ifdef FORMAL
  axi_channel #(ID_BITS + 34, 0) f_aw (
      clk, rst, s_axi_awvalid, s_axi_awready,
      {s_axi_awid, s_axi_awaddr, s_axi_awlen, s_axi_awsize, s_axi_awburst}
  );
  axi_channel #(73, 0) f_w (
      clk, rst, s_axi_wvalid, s_axi_wready, {s_axi_wdata, s_axi_wstrb, s_axi_wlast}
  );
  axi_channel #(ID_BITS + 2, 1) f_b (
      clk, rst, s_axi_bvalid, s_axi_bready, {s_axi_bid, s_axi_bresp}
  );

  // The burst in hand.
  logic f_is_open;
  logic [ID_BITS-1:0] f_id;
  logic [20:0] f_address;
  logic [8:0] f_beats;

  always_ff @(posedge clk) begin
    if (beat) f_beats <= f_beats - 1;
    if (s_axi_bvalid && s_axi_bready) f_is_open <= 0;
    if (s_axi_awvalid && s_axi_awready)
      {f_is_open, f_id, f_address, f_beats} <= {1'b1, s_axi_awid, s_axi_awaddr, s_axi_awlen + 9'd1};
    if (rst) f_is_open <= 0;
  end

  always_comb
    if (!rst) begin
      if (beat) assume (s_axi_wlast == (f_beats == 1));
      one_burst_at_a_time : assert (s_axi_awready == !f_is_open);
      takes_its_beats : assert (s_axi_wready == (f_is_open && f_beats != 0));
      answers_after_the_last : assert (s_axi_bvalid == (f_is_open && f_beats == 0));
      answers_with_its_id : assert (!f_is_open || s_axi_bid == f_id);
      if (input_valid)
        writes_in_its_page :
        assert ({input_row[ROW_BITS], 8'(input_row[ROW_BITS-1:8])} == f_address[20:12]);

      if (f_is_open && !refused) assert ({buffer, 8'(address[ROW_BITS+3:12])} == f_address[20:12]);
    end
`endif
endmodule

`default_nettype wire
