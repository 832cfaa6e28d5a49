`include "goshawk_map.svh"
`default_nettype none

// Reads and checks a batch's header and then its runs, and hands each run to the demodulator.
module goshawk_tables #(
    parameter  int INPUT_BYTES = 262144,
    parameter  int SOFT_BITS   = 16384,
    parameter  int CANDIDATES  = 1024,
    parameter  int WORD_BITS   = $clog2(INPUT_BYTES / 8)
) (
    input wire        clk,
    input wire        rst,
    input wire [15:0] batch_number,

    // The input buffer from its first word on.
    input  wire         word_valid,
    input  wire  [63:0] word,
    output logic        take,

    output logic                 header_valid,     // A pulse.
    output logic [         15:0] candidate_count,
    output logic [WORD_BITS-1:0] candidate_table,

    // The fields hold from `run_start` until `run_done`.
    output logic                       run_start,
    output logic [      WORD_BITS-1:0] source,
    output logic [$clog2(SOFT_BITS):0] length,
    output logic [                3:0] shift,
    output logic [                2:0] antennas,
    output logic [                2:0] ports,
    output logic [      WORD_BITS+1:0] grid,
    output logic [               16:0] res,
    input  wire                        run_done,

    output logic        done,
    output logic [15:0] run,
    output logic [ 7:0] error
);
  localparam logic [2:0] HEADER = 0, COUNTS = 1, NEXT = 2, RUN = 3, GRID = 4, CHECK = 5, BUSY = 6;
  localparam logic [24:0] INPUT_WORDS = 25'(INPUT_BYTES / 8);

  wire [23:0] word_length = word[`GOSHAWK_RUN_LENGTH];
  wire [ 7:0] word_antennas = word[`GOSHAWK_RUN_ANTENNAS];
  wire [ 7:0] word_ports = word[`GOSHAWK_RUN_PORTS];
  wire        has_pairs = word_ports == 2 || word_ports == 4;

  logic [2:0] state;
  logic [15:0] run_count;
  logic [24:0] tables_end, source_end, source_words, soft_end;
  logic [15:0] source_start;
  logic bad_run, bad_grid;

  assign take = word_valid && (state == HEADER || state == RUN || state == GRID);
  assign source = WORD_BITS'(source_start);

  always_ff @(posedge clk) begin
    {header_valid, run_start} <= '0;
    case (state)
      HEADER:
      if (word_valid) begin
        run_count <= word[`GOSHAWK_HEADER_RUNS];
        candidate_count <= word[`GOSHAWK_HEADER_CANDIDATES];
        candidate_table <= WORD_BITS'({word[`GOSHAWK_HEADER_RUNS], 1'b1});
        tables_end <= 25'({word[`GOSHAWK_HEADER_RUNS], 1'b1})
            + 25'(word[`GOSHAWK_HEADER_CANDIDATES]);
        if (word[`GOSHAWK_HEADER_NUMBER] != batch_number) error <= `GOSHAWK_ERROR_NUMBER;
        if (word[`GOSHAWK_HEADER_MAGIC] != `GOSHAWK_MAGIC) error <= `GOSHAWK_ERROR_MAGIC;
        state <= COUNTS;
      end
      COUNTS:
      if (error == 0) begin
        if (tables_end > INPUT_WORDS || candidate_count > 16'(CANDIDATES))
          error <= `GOSHAWK_ERROR_COUNTS;
        else {header_valid, state} <= {1'b1, NEXT};
      end
      NEXT:
      if (run == run_count) done <= 1;
      else state <= RUN;
      RUN:
      if (word_valid) begin
        source_start <= word[`GOSHAWK_RUN_SOURCE];
        length <= ($clog2(SOFT_BITS) + 1)'(word_length);
        shift <= 4'(word[`GOSHAWK_RUN_SHIFT]);
        antennas <= 3'(word_antennas);
        ports <= 3'(word_ports);
        // A word holds eight given soft bits, or the two map entries that make four.
        source_words <= word_ports == 0 ? (25'(word_length) + 7) >> 3 : (25'(word_length) + 3) >> 2;
        soft_end <= (soft_end + 25'(word_length) + 3) & ~25'd3;
        bad_run <= word_length == 0 || word_length[0] || word[`GOSHAWK_RUN_SHIFT] > 15
            || (has_pairs ? word_length[1] : word_ports > 1)
            || (word_ports != 0 && (word_antennas == 0 || word_antennas > 4));
        state <= GRID;
      end
      GRID:
      if (word_valid) begin
        grid <= (WORD_BITS + 2)'(word[`GOSHAWK_GRID_START]);
        res <= 17'(word[`GOSHAWK_GRID_RES]);
        bad_grid <= word[`GOSHAWK_GRID_START] >> WORD_BITS + 2 != 0
            || word[`GOSHAWK_GRID_RES] >> 17 != 0;
        source_end <= 25'(source_start) + source_words;
        state <= CHECK;
      end
      CHECK:
      if (bad_run) error <= `GOSHAWK_ERROR_RUN;
      else if (soft_end > 25'(SOFT_BITS)) error <= `GOSHAWK_ERROR_SOFT_BITS;
      else if (bad_grid || source_end > INPUT_WORDS) error <= `GOSHAWK_ERROR_ADDRESS;
      else {run_start, state} <= {1'b1, BUSY};
      default:
      if (run_done) {run, state} <= {run + 16'd1, NEXT};
    endcase
    if (rst) begin
      state <= HEADER;
      {header_valid, run_start, done, run, soft_end, error} <= '0;
    end
  end
endmodule

`default_nettype wire
