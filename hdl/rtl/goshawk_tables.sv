`include "goshawk_map.svh"
`default_nettype none

// Reads and checks a part's header and then its runs, and hands each run to the demodulator.
module goshawk_tables #(
    parameter int INPUT_BYTES = 131072,
    parameter int SOFT_BITS = 16384,
    parameter int CANDIDATES = 1024,
    parameter int MAP_ENTRIES = 32768,
    parameter int WORD_BITS = $clog2(INPUT_BYTES / 8)
) (
    input wire        clk,
    input wire        rst,
    input wire [15:0] batch_number,

    // The input buffer from its first word on.
    input  wire         word_valid,
    input  wire  [63:0] word,
    output logic        take,

    output logic                 header_valid,     // A pulse.
    output logic                 interleaved,      // The part is of version 2.
    output logic [         15:0] candidate_count,
    output logic [WORD_BITS-1:0] candidate_table,

    // The fields hold from `run_start` until `run_done`.
    output logic                       run_start,
    output logic [               15:0] source,
    output logic [               15:0] source_words,
    output logic [               15:0] store,
    output logic                       keeps,
    output logic                       is_resident,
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
  localparam logic [2:0] HEADER = 0, COUNTS = 1, NEXT = 2, RUN = 3, GRID = 4, MEASURE = 5;
  localparam logic [2:0] CHECK = 6, BUSY = 7;
  localparam logic [24:0] INPUT_WORDS = 25'(INPUT_BYTES / 8);

  wire [23:0] word_length = word[`GOSHAWK_RUN_LENGTH];
  wire [ 7:0] word_antennas = word[`GOSHAWK_RUN_ANTENNAS];
  wire [ 7:0] word_ports = word[`GOSHAWK_RUN_PORTS];
  wire        has_pairs = word_ports == 2 || word_ports == 4;
  wire [31:0] word_grid = interleaved ? 32'(word[`GOSHAWK_PLACES_GRID]) : word[`GOSHAWK_GRID_START];
  wire [31:0] word_res = interleaved ? 32'(word[`GOSHAWK_PLACES_RES]) : word[`GOSHAWK_GRID_RES];
  wire [15:0] word_magic = word[`GOSHAWK_HEADER_MAGIC];

  logic [2:0] state;
  logic [15:0] run_count;
  logic [24:0] tables_end, soft_end;
  logic [16:0] source_end, store_end;
  logic bad_run, bad_place;

  assign take = word_valid && (state == HEADER || state == RUN || state == GRID);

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
        if (word_magic != `GOSHAWK_MAGIC && word_magic != `GOSHAWK_MAGIC_2)
          error <= `GOSHAWK_ERROR_MAGIC;
        interleaved <= word_magic == `GOSHAWK_MAGIC_2;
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
        source <= word[`GOSHAWK_RUN_SOURCE];
        length <= ($clog2(SOFT_BITS) + 1)'(word_length);
        shift <= 4'(word[`GOSHAWK_RUN_SHIFT]);
        antennas <= 3'(word_antennas);
        ports <= 3'(word_ports);
        // A word holds eight given soft bits, or the two map entries that make four.
        source_words <=
            16'(word_ports == 0 ? (word_length + 24'd7) >> 3 : (word_length + 24'd3) >> 2);
        soft_end <= (soft_end + 25'(word_length) + 3) & ~25'd3;
        bad_run <= word_length == 0 || word_length[0] || word[`GOSHAWK_RUN_SHIFT] > 15
            || (has_pairs ? word_length[1] : word_ports > 1)
            || (word_ports != 0 && (word_antennas == 0 || word_antennas > 4));
        state <= GRID;
      end
      GRID:
      if (word_valid) begin
        {grid, res} <= {(WORD_BITS + 2)'(word_grid), 17'(word_res)};
        bad_place <= word_grid >> WORD_BITS + 2 != 0 || word_res >> 17 != 0;
        store <= word[`GOSHAWK_PLACES_STORE];
        keeps <= interleaved && word[`GOSHAWK_PLACES_KEEP];
        is_resident <= interleaved && word[`GOSHAWK_PLACES_RESIDENT];
        source_end <= 17'(source) + 17'(source_words);
        store_end <= 17'(word[`GOSHAWK_PLACES_STORE]) + 17'(source_words);
        state <= MEASURE;
      end
      MEASURE: begin
        if (ports == 0 ? keeps || is_resident : keeps && is_resident) bad_run <= 1;
        if (!is_resident && 25'(source_end) > INPUT_WORDS) bad_place <= 1;
        if ((keeps || is_resident) && store_end > 17'(MAP_ENTRIES / 2)) bad_place <= 1;
        if (is_resident) source <= store;
        state <= CHECK;
      end
      CHECK:
      if (bad_run) error <= `GOSHAWK_ERROR_RUN;
      else if (soft_end > 25'(SOFT_BITS)) error <= `GOSHAWK_ERROR_SOFT_BITS;
      else if (bad_place) error <= `GOSHAWK_ERROR_ADDRESS;
      else {run_start, state} <= {1'b1, BUSY};
      default:
      if (run_done) {run, state} <= {run + 16'd1, NEXT};
    endcase
    if (rst) begin
      state <= HEADER;
      {header_valid, run_start, is_resident, done, run, soft_end, error} <= '0;
    end
  end

`ifdef FORMAL
  // The soft bits of the runs that have started, and with the run in hand.
  logic [24:0] f_started;
  wire [24:0] f_with_run = (f_started + 25'(length) + 3) & ~25'd3;
  wire f_has_header = state > COUNTS && !header_valid;

  always_ff @(posedge clk) f_started <= rst ? 0 : run_start ? f_with_run : f_started;

  always_comb
    if (!rst) begin
      runs_fit : assert (f_started <= SOFT_BITS && f_started[1:0] == 0);
      if (state > COUNTS) candidates_fit : assert (candidate_count <= CANDIDATES);

      if (state >= GRID && state <= CHECK || run_start)
        assert (soft_end > SOFT_BITS || soft_end == f_with_run);
      else assert (soft_end == f_started);
    end
`endif
endmodule

`default_nettype wire
