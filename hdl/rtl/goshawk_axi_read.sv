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

    input wire ring_enable,  // The ring then has the buffers, and every read is refused.

    // Both rows follow their address by three clocks.
    output logic [ 14:0] output_row,   // {buffer, row}
    input  wire  [127:0] verdict_row,
    input  wire  [127:0] soft_row
);
  localparam logic [1:0] INCR = 2'b01;

  wire [19:0] offset = s_axi_araddr[`GOSHAWK_ADDRESS_OFFSET];
  wire in_verdicts = (offset ^ `GOSHAWK_REGION_VERDICTS) >> $clog2(32 * CANDIDATES) == 0;
  wire in_soft_bits = (offset ^ `GOSHAWK_REGION_SOFT_BITS) >> $clog2(SOFT_BITS) == 0;
  wire is_legal = !s_axi_arsize[2] && (s_axi_arburst == INCR || s_axi_arlen == 0);

  logic busy, buffer;
  logic [ID_BITS-1:0] id, read_id;
  logic [17:0] address;
  logic [7:0] beats_left;
  logic [1:0] size, region, read_region;

  // Beats that are asked for and not yet delivered. Eight cover the way through RAM and queue.
  logic [3:0] owed;

  wire asks = busy && !owed[3];
  wire delivers = s_axi_rvalid && s_axi_rready;

  assign s_axi_arready = !busy;
  assign output_row = {buffer, address[17:4]};

  always_ff @(posedge clk) begin
    if (!busy) begin
      {busy, id, beats_left, size} <= {s_axi_arvalid, s_axi_arid, s_axi_arlen, s_axi_arsize[1:0]};
      {buffer, address} <= {s_axi_araddr[`GOSHAWK_ADDRESS_BUFFER], offset[17:0]};
      region <= is_legal && !ring_enable ? {in_soft_bits, in_verdicts} : '0;
    end else if (asks) begin
      address[11:0] <= address[11:0] + (12'd1 << size);
      {busy, beats_left} <= {beats_left != 0, beats_left - 8'd1};
    end
    owed <= owed + 4'(asks) - 4'(delivers);
    if (rst) {busy, owed} <= '0;
  end

  logic read_valid, read_last, upper_half;

  wire [127:0] row = read_region[0] ? verdict_row : read_region[1] ? soft_row : '0;
  wire [63:0] word = upper_half ? row[127:64] : row[63:0];

  goshawk_delay #(.WIDTH(ID_BITS + 4), .CLOCKS(3)) read (
      .clk, .rst,
      .in_valid(asks), .in({id, region, address[3], beats_left == 8'd0}),
      .out_valid(read_valid), .out({read_id, read_region, upper_half, read_last})
  );
  goshawk_fifo #(.WIDTH(ID_BITS + 67)) beats (
      .clk, .rst,
      .push(read_valid), .pushed({read_id, word, read_region == 2'd0, 1'b0, read_last}),
      .valid(s_axi_rvalid), .head({s_axi_rid, s_axi_rdata, s_axi_rresp, s_axi_rlast}),
      .pop(delivers)
  );

`ifdef FORMAL
  initial assume (rst);

  axi_channel #(ID_BITS + 34, 0) f_ar (
      clk, rst, s_axi_arvalid, s_axi_arready,
      {s_axi_arid, s_axi_araddr, s_axi_arlen, s_axi_arsize, s_axi_arburst}
  );
  axi_channel #(ID_BITS + 67, 1) f_r (
      clk, rst, s_axi_rvalid, s_axi_rready, {s_axi_rid, s_axi_rdata, s_axi_rresp, s_axi_rlast}
  );

  (* hierconn *) wire [2:0] \read.valid ;
  (* hierconn *) wire [3:0] \beats.f_level ;

  // The beats that are requested and not delivered, and how many of them end with some one burst.
  logic [8:0] f_beats, f_watched;
  logic [7:0] f_length;
  logic [ID_BITS-1:0] f_id;
  wire f_watches = $anyseq;
  wire f_accepts = s_axi_arvalid && s_axi_arready;
  wire [8:0] f_next_beats = f_beats + (f_accepts ? s_axi_arlen + 9'd1 : 9'd0) - 9'(delivers);

  always_ff @(posedge clk) begin
    f_beats <= f_next_beats;
    if (f_watched != 0) f_watched <= f_watched - 9'(delivers);
    else if (f_accepts && f_watches)
      {f_watched, f_length, f_id} <= {f_next_beats, s_axi_arlen, s_axi_arid};
    if (rst) {f_beats, f_watched} <= '0;
  end

  always_comb
    if (!rst) begin
      only_requested_beats : assert (!s_axi_rvalid || f_beats != 0);
      no_beat_lost : assert (f_beats == 9'(owed) + (busy ? beats_left + 9'd1 : 9'd0));
      if (s_axi_rvalid && f_watched != 0 && f_watched <= f_length + 9'd1)
        bounded_burst_order : assert (s_axi_rid == f_id && s_axi_rlast == (f_watched == 1));
      if (busy && region[0]) reads_a_verdict : assert (address < 19'(32 * CANDIDATES));
      if (busy && region[1]) reads_a_soft_bit : assert (address < 18'(SOFT_BITS));

      assert (owed <= 8 && owed == $countones(\read.valid ) + \beats.f_level );
    end
`endif
endmodule

`default_nettype wire
