`include "goshawk_map.svh"
`default_nettype none

// Takes verdicts from the lanes in turn, and appends those that reach their `min_match`.
module goshawk_collect #(
    parameter int LANES = 1,
    parameter int INDEX_BITS = 10,
    parameter int RESULT_BITS = INDEX_BITS + 197
) (
    input wire clk,
    input wire rst,

    // For each lane {index, min_match, block_bits, payload, mask, correlation, energy}.
    input  wire  [            LANES-1:0] result_valid,
    output logic [            LANES-1:0] result_take,
    input  wire  [LANES*RESULT_BITS-1:0] results,

    output logic                verdict_write,
    output logic [INDEX_BITS:0] verdict_address,
    output logic [       127:0] verdict_data,

    output logic [15:0] collected,
    output logic [15:0] reported
);
  localparam logic [2:0] FIND = 0, LOAD = 1, COPY = 2, SCALE = 3, COMPARE = 4, DECIDE = 5;
  localparam logic [2:0] WRITE = 6;

  logic [INDEX_BITS-1:0] index;
  logic [7:0] min_match, block_bits;
  logic [127:0] payload;
  logic [15:0] mask;
  logic signed [18:0] correlation;
  logic [17:0] energy;

  wire [255:0] verdict;
  assign verdict[`GOSHAWK_VERDICT_PAYLOAD_0] = payload[127:96];
  assign verdict[`GOSHAWK_VERDICT_PAYLOAD_1] = payload[95:64];
  assign verdict[`GOSHAWK_VERDICT_PAYLOAD_2] = payload[63:32];
  assign verdict[`GOSHAWK_VERDICT_PAYLOAD_3] = payload[31:0];
  assign verdict[`GOSHAWK_VERDICT_CANDIDATE] = 32'(index);
  assign verdict[`GOSHAWK_VERDICT_MASK] = mask;
  assign verdict[`GOSHAWK_VERDICT_PAYLOAD_BITS] = {8'b0, block_bits - 8'd16};
  assign verdict[`GOSHAWK_VERDICT_CORRELATION] = 32'(correlation);
  assign verdict[`GOSHAWK_VERDICT_ENERGY] = 32'(energy);

  logic [2:0] state;
  logic [LANES-1:0] turn;
  // The multiplier has registers of its own, since it may lie far from the lanes.
  logic [17:0] energy_copy;
  logic [7:0] min_match_copy;
  logic [25:0] threshold;
  logic passes, upper_half;

  always_ff @(posedge clk) begin
    for (int lane = 0; lane < LANES; lane++)
      if (result_take[lane])
        {index, min_match, block_bits, payload, mask, correlation, energy} <=
            results[lane*RESULT_BITS+:RESULT_BITS];
    {energy_copy, min_match_copy} <= {energy, min_match};
    threshold <= 26'(energy_copy) * 26'(min_match_copy);
    passes <= min_match == 0
        || (energy != 0 && !correlation[18] && {correlation[17:0], 8'b0} >= threshold);

    verdict_write <= state == WRITE;
    verdict_address <= {reported[INDEX_BITS-1:0], upper_half};
    verdict_data <= upper_half ? verdict[255:128] : verdict[127:0];

    result_take <= '0;
    case (state)
      FIND: begin
        turn <= turn << 1 | turn >> LANES - 1;
        result_take <= result_valid & turn;
        if ((result_valid & turn) != 0) state <= LOAD;
      end
      LOAD: state <= COPY;
      COPY: state <= SCALE;
      SCALE: state <= COMPARE;
      COMPARE: state <= DECIDE;
      DECIDE:
      if (passes) state <= WRITE;
      else {state, collected} <= {FIND, collected + 16'd1};
      default: begin
        upper_half <= !upper_half;
        if (upper_half) {state, collected, reported} <= {FIND, collected + 16'd1, reported + 16'd1};
      end
    endcase
    if (rst) begin
      {state, turn} <= {FIND, LANES'(1)};
      {upper_half, result_take, verdict_write, collected, reported} <= '0;
    end
  end

`ifdef FORMAL
  wire f_holds_one = state >= COPY;

  always_comb
    if (!rst) begin
      assert (state <= WRITE && $onehot(turn) && reported <= collected);
      assert (state == LOAD ? $onehot(result_take) : result_take == 0);
    end
`endif
endmodule

`default_nettype wire
