`include "goshawk_map.svh"
`default_nettype none

// The write half of the memory port: appends each part's results to its batch's slot in the ring.
// Every burst is 256 aligned bytes, so addresses and sizes are counted in bursts.
module goshawk_ring_write (
    input wire clk,
    input wire rst,

    output wire  [ 31:0] m_axi_awaddr,
    output logic         m_axi_awvalid,
    input  wire          m_axi_awready,
    output logic [127:0] m_axi_wdata,
    output wire          m_axi_wlast,
    output logic         m_axi_wvalid,
    input  wire          m_axi_wready,
    input  wire  [  1:0] m_axi_bresp,
    input  wire          m_axi_bvalid,

    // Without `enable` it finishes the part in hand, and then is `quiet`.
    input  wire        enable,
    output wire        quiet,
    input  wire [23:0] slots,
    input  wire [23:0] slot_bursts,
    input  wire [15:0] completed,    // Batches.

    input  wire        part_valid,
    input  wire        part_buffer,
    input  wire        part_is_last,
    input  wire [15:0] part_verdicts,
    input  wire [15:0] part_soft_rows,
    input  wire [ 7:0] part_error,
    input  wire [15:0] part_error_item,
    output wire        drain,

    // Both rows follow their address by three clocks.
    output logic [ 14:0] output_row,
    input  wire  [127:0] verdict_row,
    input  wire  [127:0] soft_row,

    // Of the batch so far. Nothing is written after its first error.
    output logic [23:0] result_bursts,
    output logic [ 7:0] error,
    output logic [15:0] error_item
);
  localparam logic [2:0] IDLE = 0, COUNT = 1, MEASURE = 2, COMPARE = 3, CHECK = 4, WRITE = 5;
  localparam logic [2:0] DRAIN = 6;

  logic [2:0] state;
  logic [23:0] address;
  logic [24:0] part_end;
  logic [15:0] verdicts, soft_rows;
  logic [13:0] bursts, to_ask, to_confirm;
  logic starts_batch, overruns, confirms, is_refused;

  wire [23:0] slot = completed[0] ? slots + slot_bursts : slots;
  wire [17:0] beats_after_first = 18'({verdicts, 1'b0}) + 18'(soft_rows);
  wire starts = state == CHECK && error == 0 && !overruns;
  wire unused = &{m_axi_bresp[0], beats_after_first[3:0]};

  assign m_axi_awaddr = {address, 8'b0};
  assign quiet = state == IDLE;
  assign drain = state == DRAIN;

  always_ff @(posedge clk) begin
    {confirms, is_refused} <= {m_axi_bvalid, m_axi_bresp[1]};
    if (m_axi_awvalid && m_axi_awready) begin
      {address, result_bursts} <= {address + 24'd1, result_bursts + 24'd1};
      {to_ask, m_axi_awvalid} <= {to_ask - 14'd1, to_ask != 1};
    end

    case (state)
      IDLE: begin
        if (starts_batch) {address, result_bursts, error, error_item} <= {slot, 48'd0};
        {verdicts, soft_rows} <= {part_verdicts, part_soft_rows};
        if (enable && part_valid) state <= COUNT;
      end
      COUNT: begin
        if (error == 0) {error, error_item} <= {part_error, part_error_item};
        {bursts, state} <= {beats_after_first[17:4] + 14'd1, MEASURE};
      end
      MEASURE: {part_end, state} <= {25'(result_bursts) + 25'(bursts), COMPARE};
      COMPARE: {overruns, state} <= {part_end > 25'(slot_bursts), CHECK};
      CHECK: begin
        if (error == 0 && overruns) error <= `GOSHAWK_ERROR_ROOM;
        {to_ask, to_confirm, m_axi_awvalid} <= {bursts, bursts, starts};
        state <= starts ? WRITE : DRAIN;
      end
      WRITE:
      if (confirms) begin
        if (is_refused) error <= `GOSHAWK_ERROR_WRITE;
        to_confirm <= to_confirm - 1;
        if (to_confirm == 1) state <= DRAIN;
      end
      default: {starts_batch, state} <= {part_is_last, IDLE};
    endcase
    if (rst) {state, starts_batch, m_axi_awvalid} <= {IDLE, 2'b10};
  end

  // Stage 0 counts the beats: the result's header, the verdicts, the soft bits, and zeros.
  logic reading;
  logic [13:0] to_read;
  logic [3:0] beat, beats_sent;
  logic [17:0] verdict_index, soft_index;  // Each is negative before its rows start.

  // Beats that are read and have not left the queue. Eight cover the way through RAM and queue.
  logic [3:0] owed;
  logic valid_1, valid_4, valid_5, is_queued;
  logic [2:0] kind_1, kind_4;  // {soft bits, verdicts, header}
  logic [127:0] row_5, head;

  wire reads = reading && !owed[3];
  wire advances = !m_axi_wvalid || m_axi_wready;
  wire pop = is_queued && advances;

  assign m_axi_wlast = &beats_sent;

  wire [63:0] header;
  assign header[`GOSHAWK_RESULT_VERDICTS] = verdicts;
  assign header[31:16] = '0;
  assign header[`GOSHAWK_RESULT_NUMBER] = completed;
  assign header[`GOSHAWK_RESULT_MAGIC] = `GOSHAWK_MAGIC_2;

  always_ff @(posedge clk) begin
    if (reads) begin
      {beat, verdict_index, soft_index} <= {beat + 4'd1, verdict_index + 18'd1, soft_index + 18'd1};
      if (&beat) {to_read, reading} <= {to_read - 14'd1, to_read != 1};
    end
    if (state == CHECK) begin
      {reading, to_read, beat} <= {starts, bursts, 4'd0};
      {verdict_index, soft_index} <= {~18'd0, ~(18'({verdicts, 1'b0}))};
    end
    owed <= owed + 4'(reads) - 4'(pop);

    valid_1 <= reads;
    kind_1 <= verdict_index[17] ? 3'b001 : {soft_index < 18'(soft_rows), soft_index[17], 1'b0};
    output_row <= {part_buffer, soft_index[17] ? verdict_index[13:0] : soft_index[13:0]};

    valid_5 <= valid_4;
    row_5 <= kind_4[0] ? 128'(header) : kind_4[1] ? verdict_row : kind_4[2] ? soft_row : '0;

    if (advances) {m_axi_wvalid, m_axi_wdata} <= {is_queued, head};
    if (m_axi_wvalid && m_axi_wready) beats_sent <= beats_sent + 1;
    if (rst) {reading, owed, valid_1, valid_5, m_axi_wvalid, beats_sent} <= '0;
  end

  goshawk_delay #(.WIDTH(3), .CLOCKS(3)) read (
      .clk, .rst, .in_valid(valid_1), .in(kind_1), .out_valid(valid_4), .out(kind_4)
  );
  goshawk_fifo #(.WIDTH(128)) queue (
      .clk, .rst, .push(valid_5), .pushed(row_5), .valid(is_queued), .head, .pop
  );

`ifdef FORMAL
  axi_channel #(32, 1) f_aw (clk, rst, m_axi_awvalid, m_axi_awready, m_axi_awaddr);
  axi_channel #(129, 1) f_w (clk, rst, m_axi_wvalid, m_axi_wready, {m_axi_wdata, m_axi_wlast});

  (* hierconn *) wire [2:0] \read.valid ;
  (* hierconn *) wire [3:0] \queue.f_level ;

  // Of this part: its bursts, the addresses and beats that the memory has taken, and its answers.
  logic [13:0] f_bursts, f_asked, f_answered;
  logic [17:0] f_read, f_sent;
  logic [23:0] f_slot;

  always_ff @(posedge clk) begin
    if (quiet && starts_batch) f_slot <= slot;
    if (starts) f_bursts <= bursts;
    if (m_axi_awvalid && m_axi_awready) f_asked <= f_asked + 1;
    if (m_axi_bvalid) f_answered <= f_answered + 1;
    if (reads) f_read <= f_read + 1;
    if (m_axi_wvalid && m_axi_wready) f_sent <= f_sent + 1;
    if (rst || drain) {f_bursts, f_asked, f_answered, f_read, f_sent} <= '0;
  end

  always_comb
    if (!rst) begin
      if (m_axi_bvalid) assume (f_answered < f_asked && f_answered < f_sent[17:4]);
      if (m_axi_awvalid) writes_in_its_slot : assert (result_bursts < slot_bursts);
      last_of_sixteen : assert (beats_sent == f_sent[3:0]);
      one_address_a_burst : assert (15'(f_asked) + (m_axi_awvalid ? to_ask : 14'd0) == f_bursts);
      sixteen_beats_a_burst : assert (15'(f_read[17:4]) + (reading ? to_read : 14'd0) == f_bursts);
      sends_what_it_reads : assert (19'(f_sent) + 5'(owed + m_axi_wvalid) == f_read);
      if (state != WRITE) drains_after_the_last_answer : assert (f_answered == f_bursts);

      assert (state <= DRAIN && (quiet || part_valid));
      if (state < WRITE) assert (f_bursts == 0);
      if (!quiet || !starts_batch)
        address_is_in_the_slot : assert (f_slot == slot && address == f_slot + result_bursts);
      if (m_axi_awvalid)
        assert (to_ask != 0 && 25'(result_bursts) + to_ask == part_end && part_end <= slot_bursts);
      if (state == WRITE)
        assert (to_confirm != 0 && 15'(f_answered) + to_confirm == 15'(f_bursts) + confirms);
      assert (f_answered <= f_asked && f_answered <= f_sent[17:4]);
      assert (reading ? to_read != 0 && f_read[3:0] == beat : f_read[3:0] == 0);
      assert (owed <= 8 && owed == valid_1 + $countones(\read.valid ) + valid_5 + \queue.f_level );
    end
`endif
endmodule

`default_nettype wire
