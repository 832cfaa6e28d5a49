`include "goshawk_map.svh"
`default_nettype none

// The read half of the AXI4 data port: incrementing bursts of verdicts or soft bits, a beat a clock.
module goshawk_axi_read #(
    parameter int ID_BITS = 4,
    parameter int SOFT_BITS = 16384,
    parameter int CANDIDATES = 1024
) (
    input wire clk,
    input wire rst,

    input  wire  [ID_BITS-1:0] s_axi_arid,
    input  wire  [       20:0] s_axi_araddr,
    input  wire  [        7:0] s_axi_arlen,
    input  wire  [        2:0] s_axi_arsize,
    input  wire  [        1:0] s_axi_arburst,
    input  wire                s_axi_arvalid,
    output logic               s_axi_arready,
    output logic [ID_BITS-1:0] s_axi_rid,
    output logic [       63:0] s_axi_rdata,
    output logic [        1:0] s_axi_rresp,
    output logic               s_axi_rlast,
    output logic               s_axi_rvalid,
    input  wire                s_axi_rready,

    // Both words follow the address by two clocks.
    output logic        output_buffer,
    output logic [14:0] output_address,
    input  wire  [63:0] verdict_word,
    input  wire  [63:0] soft_word
);
  localparam logic [1:0] INCR = 2'b01;

  wire [19:0] offset = s_axi_araddr[`GOSHAWK_ADDRESS_OFFSET];
  wire in_verdicts = (offset ^ `GOSHAWK_REGION_VERDICTS) >> $clog2(32 * CANDIDATES) == 0;
  wire in_soft_bits = (offset ^ `GOSHAWK_REGION_SOFT_BITS) >> $clog2(SOFT_BITS) == 0;
  wire is_legal = !s_axi_arsize[2] && (s_axi_arburst == INCR || s_axi_arlen == 0);

  logic busy;
  logic [ID_BITS-1:0] id, read_id;
  logic [17:0] address;
  logic [7:0] beats_left;
  logic [1:0] size, region, read_region;

  // Beats that are asked for and not yet delivered. Eight cover the way through RAM and queue.
  logic [3:0] owed;

  wire asks = busy && !owed[3];
  wire delivers = s_axi_rvalid && s_axi_rready;

  assign s_axi_arready  = !busy;
  assign output_address = address[17:3];

  always_ff @(posedge clk) begin
    if (!busy) begin
      {busy, id, beats_left, size} <= {s_axi_arvalid, s_axi_arid, s_axi_arlen, s_axi_arsize[1:0]};
      {output_buffer, address} <= {s_axi_araddr[`GOSHAWK_ADDRESS_BUFFER], offset[17:0]};
      region <= is_legal ? {in_soft_bits, in_verdicts} : '0;
    end else if (asks) begin
      address[11:0] <= address[11:0] + (12'd1 << size);
      {busy, beats_left} <= {beats_left != 0, beats_left - 8'd1};
    end
    owed <= owed + 4'(asks) - 4'(delivers);
    if (rst) {busy, owed} <= '0;
  end

  logic read_valid, read_last;

  wire [63:0] word = read_region[0] ? verdict_word : read_region[1] ? soft_word : '0;

  goshawk_delay #(.WIDTH(ID_BITS + 3), .CLOCKS(2)) read (
      .clk, .rst,
      .in_valid(asks), .in({id, region, beats_left == 8'd0}),
      .out_valid(read_valid), .out({read_id, read_region, read_last})
  );
  goshawk_fifo #(.WIDTH(ID_BITS + 67)) beats (
      .clk, .rst,
      .push(read_valid), .pushed({read_id, word, read_region == 2'd0, 1'b0, read_last}),
      .valid(s_axi_rvalid), .head({s_axi_rid, s_axi_rdata, s_axi_rresp, s_axi_rlast}),
      .pop(delivers)
  );
endmodule

`default_nettype wire
