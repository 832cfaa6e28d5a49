`default_nettype none

// One decoder. Its four stages work on different candidates at once, in order:
// dematch, plan, feed with trellis, and traceback.
module goshawk_lane #(
    parameter int SOFT_ADDRESS_BITS = 14,
    parameter int LABEL_BITS = 18
) (
    input wire clk,
    input wire rst,

    input wire                         soft_write,
    input wire [SOFT_ADDRESS_BITS-3:0] soft_address,
    input wire [                 31:0] soft_data,

    input  wire                          job_valid,
    output logic                         job_ready,
    input  wire  [SOFT_ADDRESS_BITS-1:0] job_start,
    input  wire  [                 10:0] job_length,
    input  wire  [                  7:0] job_block_bits,
    input  wire  [       LABEL_BITS-1:0] job_label,       // Comes back with the verdict.

    output logic                  verdict_valid,
    input  wire                   verdict_take,
    output logic [LABEL_BITS-1:0] label,
    output logic [           7:0] block_bits,
    output logic [         127:0] payload,
    output logic [          15:0] mask,
    output logic [          18:0] correlation,
    output logic [          17:0] energy
);
  wire accept = job_valid && job_ready;

  // The feed and the traceback each have four slots. Bit 2 of a count says that all are in use.
  logic [2:0] feed_slots, traceback_slots;
  logic dematch_busy, plan_take, slot_freed;

  assign job_ready = !dematch_busy && !feed_slots[2];

  always_ff @(posedge clk) begin
    feed_slots <= feed_slots + 3'(accept) - 3'(slot_freed);
    traceback_slots <= traceback_slots + 3'(plan_take) - 3'(verdict_take);
    if (rst) {feed_slots, traceback_slots} <= '0;
  end

  logic [2:0] sums_write;
  logic [7:0] sums_address;
  logic [51:0] sums;
  logic energy_valid, total_valid;
  logic [17:0] new_energy, new_total;

  goshawk_dematch #(.SOFT_ADDRESS_BITS(SOFT_ADDRESS_BITS)) dematch (
      .start(job_start), .length(job_length), .block_bits(job_block_bits), .busy(dematch_busy),
      .energy(new_energy), .total(new_total), .*
  );

  logic plan_request;
  logic [10:0] plan_length;
  logic [7:0] plan_block_bits;
  logic [17:0] total;
  logic [2:0] unused_valid;

  goshawk_fifo #(.WIDTH(19)) sizes (
      .clk, .rst, .push(accept), .pushed({job_length, job_block_bits}),
      .valid(unused_valid[0]), .head({plan_length, plan_block_bits}), .pop(plan_take)
  );
  goshawk_fifo #(.WIDTH(18)) totals (
      .clk, .rst, .push(total_valid), .pushed(new_total),
      .valid(plan_request), .head(total), .pop(plan_take)
  );
  goshawk_fifo #(.WIDTH(LABEL_BITS + 8)) labels (
      .clk, .rst, .push(accept), .pushed({job_label, job_block_bits}),
      .valid(unused_valid[1]), .head({label, block_bits}), .pop(verdict_take)
  );
  goshawk_fifo #(.WIDTH(18)) energies (
      .clk, .rst, .push(energy_valid), .pushed(new_energy),
      .valid(unused_valid[2]), .head(energy), .pop(verdict_take)
  );

  logic plan_valid, two_streams;
  logic [6:0] wrap;
  logic [7:0] first_step, feed_block_bits;
  logic [14:0] gain;

  goshawk_plan plan (
      .request(plan_request), .length(plan_length), .block_bits(plan_block_bits),
      .valid(plan_valid), .block(feed_block_bits), .take(plan_take), .*
  );

  logic [14:0] inputs;
  logic [38:0] fed_sums, step_sums;
  logic [9:0] fed_address, step_address;
  logic fed_is_kept, fed_is_last, step_is_kept, step_is_last;
  logic [63:0] came_from_odd;

  goshawk_feed feed (
      .plan_valid(plan_valid && !traceback_slots[2]), .block_bits(feed_block_bits),
      .step_sums(fed_sums), .step_is_kept(fed_is_kept), .step_address(fed_address),
      .step_is_last(fed_is_last), .*
  );
  goshawk_trellis trellis (.*);
  goshawk_delay #(.WIDTH(50), .CLOCKS(3)) beside_trellis (
      .clk, .rst,
      .in_valid(fed_is_kept), .in({fed_sums, fed_address, fed_is_last}),
      .out_valid(step_is_kept), .out({step_sums, step_address, step_is_last})
  );
  goshawk_traceback traceback (.valid(verdict_valid), .take(verdict_take), .*);

`ifdef FORMAL
  initial assume (rst);

  (* hierconn *) wire [3:0] \sizes.f_level , \totals.f_level , \labels.f_level , \energies.f_level ;
  (* hierconn *) wire [3:0] \traceback.finished.f_level ;
  (* hierconn *) wire \feed.busy ;

  // The ends of candidates on their way through two pipelines.
  logic [8:0] f_dematched;
  logic [12:0] f_fed;
  logic f_was_busy, f_was_waiting;

  assign f_dematched[0] = f_was_busy && !dematch_busy;

  always_ff @(posedge clk) begin
    {f_dematched[8:1], f_was_busy} <= {f_dematched[7:0], dematch_busy};
    f_fed <= {f_fed[11:0], slot_freed};
    f_was_waiting <= verdict_valid && !verdict_take;
    if (rst) {f_dematched[8:1], f_was_busy, f_fed, f_was_waiting} <= '0;
  end

  // goshawk_engine proves what is assumed here, and assumes the first two assertions.
  always_comb
    if (!rst) begin
      assume (verdict_valid || !verdict_take);
      one_verdict_a_job : assert (!verdict_valid || \labels.f_level != 0);
      verdict_waits : assert (verdict_valid || !f_was_waiting);
      spares_sums_in_use :
      assert (feed_slots <= 4 && feed_slots == 5'(\sizes.f_level ) + \feed.busy );
      spares_survivors_in_use :
      assert (traceback_slots <= 4
          && traceback_slots >= \feed.busy + $countones(f_fed) + \traceback.finished.f_level );

      assert (\sizes.f_level == dematch_busy + $countones(f_dematched) + \totals.f_level );
      assert (\labels.f_level == dematch_busy + $countones(f_dematched[7:0]) + \energies.f_level );
      assert (\labels.f_level == 5'(\sizes.f_level ) + traceback_slots);
    end
`endif
endmodule

`default_nettype wire
