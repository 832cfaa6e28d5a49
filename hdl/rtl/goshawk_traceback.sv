`include "goshawk_code.svh"
`default_nettype none

// Holds the decisions of up to four candidates, and follows each survivor back at one step a
// clock. The payload, the CRC mask and the correlation all come from that one pass.
module goshawk_traceback (
    input wire clk,
    input wire rst,

    input wire        step_is_kept,
    input wire [ 9:0] step_address,
    input wire        step_is_last,
    input wire [63:0] came_from_odd,
    input wire [38:0] step_sums,

    input wire [7:0] block_bits,  // Of the oldest candidate in the lane.

    output logic         valid,
    output logic [127:0] payload,
    output logic [ 15:0] mask,
    output logic [ 18:0] correlation,
    input  wire          take
);
  localparam logic [15:0] CRC_POLYNOMIAL = 16'h1021;

  // Stage 0 counts the steps down.
  logic waiting, idle, reading;
  logic [9:0] last_address;
  logic [7:0] step, block_end, payload_end;
  logic [1:0] slot;

  goshawk_fifo #(.WIDTH(10)) finished (
      .clk, .rst, .push(step_is_kept && step_is_last), .pushed(step_address),
      .valid(waiting), .head(last_address), .pop(take)
  );

  always_ff @(posedge clk) begin
    step <= step - 1;
    if (step == 0) reading <= 0;
    if (idle) begin
      {idle, reading} <= {!waiting, waiting};
      {slot, step} <= last_address;
      {block_end, payload_end} <= {block_bits, block_bits - 8'd16};
    end
    if (take || rst) {idle, reading} <= 2'b10;
  end

  // Stage 2 has the decisions. A state holds its step's bit and the five before it.
  logic [63:0] decisions_2;
  logic [38:0] sums_2, sums_3;
  logic valid_2, in_block_2, in_payload_2, wraps_2, last_2, in_block_3, in_payload_3;
  logic [6:0] encoder_3;
  logic [5:0] tail;
  logic [6:3] last;

  goshawk_ram #(.WIDTH(103), .ADDRESS_BITS(10)) survivors (
      .clk,
      .write(step_is_kept), .write_address(step_address), .write_data({step_sums, came_from_odd}),
      .read_address({slot, step}), .read_data({sums_2, decisions_2})
  );
  goshawk_delay #(.WIDTH(4), .CLOCKS(2)) to_decisions (
      .clk, .rst,
      .in_valid(reading), .in({step < block_end, step < payload_end, step < 8'd6, step == 8'd0}),
      .out_valid(valid_2), .out({in_block_2, in_payload_2, wraps_2, last_2})
  );

  wire [5:0] state = encoder_3[5:0];

  // The word is encoded again as tail-biting, whatever the survivor did before the block: the six
  // bits before its first are its last six.
  always_ff @(posedge clk) begin
    encoder_3 <= valid_2 ? {state, wraps_2 ? tail[5] : decisions_2[state]} : 0;
    if (!in_block_3) tail <= state;
    else if (wraps_2) tail <= tail << 1;
    {in_block_3, in_payload_3} <= {valid_2 && in_block_2, valid_2 && in_payload_2};
    sums_3 <= sums_2;
    last <= rst ? '0 : {last[5:3], valid_2 && last_2};
    if (last[6]) valid <= 1;
    if (take || rst) valid <= 0;
  end

  // The mask is the block's remainder by the CRC polynomial. Bits come lowest power first.
  logic [15:0] power;

  always_ff @(posedge clk) begin
    if (in_payload_3) payload <= {encoder_3[6], payload[127:1]};
    if (in_block_3) begin
      if (encoder_3[6]) mask <= mask ^ power;
      power <= power << 1 ^ (power[15] ? CRC_POLYNOMIAL : 0);
    end
    if (idle) {payload, mask, power} <= 160'd1;
  end

  // Stage 4 has the coded bits, 5 the signed sums, 6 their total.
  logic [2:0] coded_4;
  logic [38:0] sums_4, agreement_5;
  logic signed [14:0] agreement_6;

  always_ff @(posedge clk) begin
    coded_4 <= `GOSHAWK_ENCODE(encoder_3);
    sums_4  <= in_block_3 ? sums_3 : 0;
    for (int i = 0; i < 3; i++)
      agreement_5[13*i+:13] <= coded_4[i] ? -sums_4[13*i+:13] : sums_4[13*i+:13];
    agreement_6 <= 15'($signed(agreement_5[12:0])) + 15'($signed(agreement_5[25:13]))
        + 15'($signed(agreement_5[38:26]));
    correlation <= idle ? 0 : correlation + 19'(agreement_6);
  end

`ifdef FORMAL
  logic [5:0] f_ends;  // Step 0 on its way through the pipeline.

  always_ff @(posedge clk) f_ends <= rst ? 0 : {f_ends[4:0], reading && step == 0};

  always_comb
    if (!rst) begin
      assert (idle || waiting);
      assert (idle + reading + $countones(f_ends) + valid == 1);
    end
`endif
endmodule

`default_nettype wire
