`include "goshawk_map.svh"
`default_nettype none

// The read half of the memory port: copies each part of a batch from the ring to a free buffer.
// Every burst is 256 aligned bytes, so addresses and sizes are counted in bursts.
module goshawk_ring_read #(
    parameter int ROW_BITS = 13
) (
    input wire clk,
    input wire rst,

    output wire  [ 31:0] m_axi_araddr,
    output logic         m_axi_arvalid,
    input  wire          m_axi_arready,
    input  wire  [127:0] m_axi_rdata,
    input  wire  [  1:0] m_axi_rresp,
    input  wire          m_axi_rlast,
    input  wire          m_axi_rvalid,

    // Without `enable` it finishes the part in hand, and then is `quiet`.
    input  wire        enable,
    output wire        quiet,
    input  wire [23:0] slots,
    input  wire [23:0] slot_bursts,
    input  wire [ 1:0] submitted,    // Batches.

    input  wire        fill_buffer,
    input  wire  [1:0] inputs_in_use,
    output wire        fill,
    output logic       fill_is_last,
    output logic       fill_returns_soft,
    output logic [7:0] fill_error,

    output wire               input_valid,
    output wire  [ROW_BITS:0] input_row,
    output logic [     127:0] input_data
);
  localparam logic [2:0] IDLE = 0, START = 1, LINK = 2, MEASURE = 3, COMPARE = 4, CHECK = 5;
  localparam logic [2:0] BODY = 6, FILL = 7;
  localparam int COUNT_BITS = ROW_BITS - 3;
  localparam logic [15:0] BUFFER_BURSTS = 16'(1 << ROW_BITS - 4);

  logic [2:0] state;
  logic [1:0] fetched;  // Batches.
  logic [23:0] address, used;
  logic [24:0] part_end;
  logic [15:0] bursts;
  logic [COUNT_BITS-1:0] to_ask, owed;
  logic [ROW_BITS-1:0] row;
  logic starts_batch, has_room, overruns, beat_valid, beat_is_last, beat_is_refused;

  wire [23:0] slot = fetched[0] ? slots + slot_bursts : slots;
  wire asks = m_axi_arvalid && m_axi_arready;
  wire unused = m_axi_rresp[0];

  assign m_axi_araddr = {address, 8'b0};
  assign quiet = state == IDLE;
  assign fill = state == FILL;
  assign input_valid = beat_valid && state != LINK;
  assign input_row = {fill_buffer, row};

  always_ff @(posedge clk) begin
    beat_valid <= m_axi_rvalid && !quiet;
    {input_data, beat_is_last, beat_is_refused} <= {m_axi_rdata, m_axi_rlast, m_axi_rresp[1]};
    if (input_valid) row <= row + 1'b1;

    owed <= owed + COUNT_BITS'(asks) - COUNT_BITS'(beat_valid && beat_is_last);
    if (asks) begin
      {address, used} <= {address + 24'd1, used + 24'd1};
      {to_ask, m_axi_arvalid} <= {to_ask - 1'b1, to_ask != 1};
    end

    case (state)
      IDLE: begin
        if (starts_batch) {address, used} <= {slot, 24'd0};
        has_room <= starts_batch ? slot_bursts != 0 : used != slot_bursts;
        {row, fill_error} <= '0;
        if (enable && fetched != submitted && !inputs_in_use[fill_buffer]) state <= START;
      end
      // The first burst brings the link, which says how many more there are.
      START:
      if (has_room) {to_ask, m_axi_arvalid, state} <= {COUNT_BITS'(1), 1'b1, LINK};
      else {fill_error, fill_is_last, state} <= {`GOSHAWK_ERROR_LINK, 1'b1, FILL};
      LINK:
      if (beat_valid) begin
        bursts <= input_data[`GOSHAWK_LINK_BURSTS] - 16'd1;
        fill_is_last <= input_data[`GOSHAWK_LINK_LAST];
        fill_returns_soft <= input_data[`GOSHAWK_LINK_SOFT_BITS];
        state <= MEASURE;
      end
      MEASURE: {part_end, state} <= {25'(used) + 25'(bursts), COMPARE};
      COMPARE: {overruns, state} <= {bursts >= BUFFER_BURSTS || part_end > 25'(slot_bursts), CHECK};
      CHECK: begin
        if (fill_error == 0 && overruns) fill_error <= `GOSHAWK_ERROR_LINK;
        if (fill_error == 0 && !overruns)
          {to_ask, m_axi_arvalid} <= {COUNT_BITS'(bursts), bursts != 0};
        state <= BODY;
      end
      BODY: begin
        // After an error there is no telling where the next part starts.
        if (fill_error != 0) fill_is_last <= 1;
        if (!m_axi_arvalid && owed == 0) state <= FILL;
      end
      default: {starts_batch, fetched, state} <= {fill_is_last, fetched + 2'(fill_is_last), IDLE};
    endcase
    if (beat_valid && beat_is_refused) fill_error <= `GOSHAWK_ERROR_READ;

    if (rst) begin
      {state, starts_batch} <= {IDLE, 1'b1};
      {m_axi_arvalid, beat_valid, owed, fetched} <= '0;
    end
  end

`ifdef FORMAL
  axi_channel #(32, 1) f_ar (clk, rst, m_axi_arvalid, m_axi_arready, m_axi_araddr);

  // Of this part: the bursts that the memory has taken, and the beats that it has sent.
  logic [15:0] f_asked;
  logic [19:0] f_sent;
  logic [23:0] f_slot;

  always_ff @(posedge clk) begin
    if (quiet && starts_batch) f_slot <= slot;
    {f_asked, f_sent} <= rst || fill ? '0 : {f_asked + 16'(asks), f_sent + 20'(m_axi_rvalid)};
  end

  wire [16:0] f_bursts = 17'(f_asked) + (m_axi_arvalid ? 17'(to_ask) : 0);

  always_comb
    if (!rst) begin
      if (m_axi_rvalid) assume (f_sent < {f_asked, 4'b0} && m_axi_rlast == &f_sent[3:0]);
      if (m_axi_arvalid) reads_in_its_slot : assert (used < slot_bursts);
      part_fits_the_buffer : assert (f_bursts <= BUFFER_BURSTS && f_sent <= {f_asked, 4'b0});
      if (fill) fills_after_the_last_beat : assert (f_sent == {f_bursts, 4'b0} && !beat_valid);
      if (state <= START) quiet_between_parts : assert (f_bursts == 0);

      if (state >= LINK && state <= CHECK) assert (f_bursts == 1);
      if (state == LINK) assert (f_sent == 20'(beat_valid));
      if (m_axi_arvalid) assert (to_ask != 0);
      if (m_axi_arvalid && state == BODY)
        assert (25'(used) + to_ask == part_end && part_end <= slot_bursts);
      assert (17'(owed) + f_sent[19:4] == 17'(f_asked) + (beat_valid && beat_is_last));
      if (!quiet || !starts_batch) begin
        address_is_in_the_slot : assert (f_slot == slot && address == f_slot + used);
        assert (used <= slot_bursts);
        assert (fetched != submitted);
      end
      if (!quiet) assert (!inputs_in_use[fill_buffer]);
    end
`endif
endmodule

`default_nettype wire
