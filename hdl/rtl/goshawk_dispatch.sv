`include "goshawk_map.svh"
`default_nettype none

// Checks each candidate, waits until its soft bits are made, and gives it to a lane that has room.
module goshawk_dispatch #(
    parameter int LANES = 1,
    parameter int SOFT_ADDRESS_BITS = 14
) (
    input wire clk,
    input wire rst,

    input wire [                 15:0] candidate_count,
    input wire [SOFT_ADDRESS_BITS-2:0] soft_words,
    input wire                         soft_complete,

    // The candidate table.
    input  wire         word_valid,
    input  wire  [63:0] word,
    output logic        take,

    output logic [            LANES-1:0] job_valid,
    input  wire  [            LANES-1:0] job_ready,
    output logic [                 15:0] candidate,
    output logic [SOFT_ADDRESS_BITS-1:0] start,
    output logic [                 10:0] length,
    output logic [                  7:0] block_bits,
    output logic [                  7:0] min_match,

    output logic [7:0] error
);
  localparam logic [2:0] NEXT = 0, READ = 1, COMPARE = 2, WAIT = 3, OFFER = 4;
  localparam int END_BITS = SOFT_ADDRESS_BITS + 1;

  wire [31:0] word_start = word[`GOSHAWK_CANDIDATE_START];
  wire [15:0] word_length = word[`GOSHAWK_CANDIDATE_LENGTH];
  wire [ 7:0] word_payload_bits = word[`GOSHAWK_CANDIDATE_PAYLOAD_BITS];

  logic [2:0] state;
  logic [LANES-1:0] turn;
  logic [END_BITS-1:0] soft_end;
  logic malformed, far_away, is_made, all_are_made;

  assign take = state == READ;
  assign job_valid = state == OFFER ? turn : '0;

  always_ff @(posedge clk) begin
    turn <= turn << 1 | turn >> LANES - 1;
    is_made <= !far_away && soft_end <= {soft_words, 2'b0};
    all_are_made <= soft_complete;
    case (state)
      NEXT: if (word_valid && candidate != candidate_count) state <= READ;
      READ: begin
        start <= SOFT_ADDRESS_BITS'(word_start);
        length <= 11'(word_length);
        block_bits <= word_payload_bits + 16;
        min_match <= word[`GOSHAWK_CANDIDATE_MIN_MATCH];
        soft_end <= END_BITS'(word_start[SOFT_ADDRESS_BITS-1:0]) + END_BITS'(word_length[10:0]);
        far_away <= word_start >> SOFT_ADDRESS_BITS != 0;
        malformed <= word_start[0] || word_length[0] || word_length == 0 || word_length > 1152
            || word_payload_bits == 0 || word_payload_bits > 128;
        state <= COMPARE;
      end
      COMPARE: state <= WAIT;
      WAIT:
      if (malformed) error <= `GOSHAWK_ERROR_CANDIDATE;
      else if (is_made) state <= OFFER;
      else if (all_are_made) error <= `GOSHAWK_ERROR_SPAN;
      default: if ((turn & job_ready) != 0) {candidate, state} <= {candidate + 16'd1, NEXT};
    endcase
    if (rst) begin
      {state, turn} <= {NEXT, LANES'(1)};
      {candidate, error} <= '0;
    end
  end

`ifdef FORMAL
  wire f_is_made = !far_away && soft_end <= {soft_words, 2'b0};

  always_comb
    if (!rst) begin
      one_lane_a_job : assert ($onehot(turn));
      if (state >= COMPARE && !malformed) begin
        job_is_legal :
        assert (length != 0 && length <= 1152 && block_bits > 16 && block_bits <= 144);
        assert (soft_end == END_BITS'(start) + END_BITS'(length));
      end
      if (state == OFFER) reads_finished_soft_bits : assert (!malformed && f_is_made);

      assert (state <= OFFER);
      if (state != NEXT) assert (candidate < candidate_count);
    end
`endif
endmodule

`default_nettype wire
