`default_nettype none

// Decodes one batch, from the release of `rst` until `done` or an error. Demodulation runs ahead
// of the lanes, which start on a candidate as soon as its soft bits exist.
module goshawk_engine #(
    parameter int LANES = 1,
    parameter int INPUT_BYTES = 262144,
    parameter int SOFT_BITS = 16384,
    parameter int CANDIDATES = 1024,
    parameter int WORD_BITS = $clog2(INPUT_BYTES / 8),
    parameter int SOFT_ADDRESS_BITS = $clog2(SOFT_BITS),
    parameter int INDEX_BITS = $clog2(CANDIDATES)
) (
    input wire        clk,
    input wire        rst,
    input wire [15:0] batch_number,

    // Data follows its address by three clocks.
    output logic [WORD_BITS-1:0] read_address,
    input  wire  [         63:0] read_data,

    output logic                         soft_write,
    output logic [SOFT_ADDRESS_BITS-3:0] soft_address,
    output logic [                 31:0] soft_data,

    output logic                  verdict_write,
    output logic [INDEX_BITS+1:0] verdict_address,
    output logic [          63:0] verdict_data,

    output logic        done,
    output logic [15:0] reported,
    output logic [ 7:0] error,
    output logic [15:0] error_item
);
  localparam int LABEL_BITS = INDEX_BITS + 8;
  localparam int RESULT_BITS = LABEL_BITS + 189;

  // Three readers of words share the read port, and grid values get the clocks that they leave.
  logic table_request, candidate_request, source_request;
  logic [WORD_BITS-1:0] table_address, candidate_address, source_address, grid_address;
  logic table_grant, candidate_grant, source_grant, grid_grant;

  wire table_waits = table_request && !table_grant;
  wire candidate_waits = candidate_request && !candidate_grant;
  wire source_waits = source_request && !source_grant;

  always_ff @(posedge clk)
    {table_grant, candidate_grant, source_grant, grid_grant} <=
        table_waits ? 4'b1000 : candidate_waits ? 4'b0100 : source_waits ? 4'b0010 : 4'b0001;

  assign read_address = table_grant ? table_address
      : candidate_grant ? candidate_address
      : source_grant ? source_address : grid_address;

  logic was_reset, header_valid, run_start, run_done, soft_complete;
  logic table_valid, table_take, candidate_valid, candidate_take, source_valid, source_take;
  logic [63:0] table_word, candidate_word, source_word;
  logic [WORD_BITS-1:0] candidate_table, source;

  goshawk_fetch #(.ADDRESS_BITS(WORD_BITS)) fetch_tables (
      .clk, .rst, .read_data, .start(was_reset), .start_address(WORD_BITS'(0)),
      .request(table_request), .address(table_address), .grant(table_grant),
      .valid(table_valid), .word(table_word), .take(table_take)
  );
  goshawk_fetch #(.ADDRESS_BITS(WORD_BITS)) fetch_candidates (
      .clk, .rst, .read_data, .start(header_valid), .start_address(candidate_table),
      .request(candidate_request), .address(candidate_address), .grant(candidate_grant),
      .valid(candidate_valid), .word(candidate_word), .take(candidate_take)
  );
  goshawk_fetch #(.ADDRESS_BITS(WORD_BITS)) fetch_source (
      .clk, .rst, .read_data, .start(run_start), .start_address(source),
      .request(source_request), .address(source_address), .grant(source_grant),
      .valid(source_valid), .word(source_word), .take(source_take)
  );

  logic [15:0] candidate_count, run;
  logic [SOFT_ADDRESS_BITS:0] run_length;
  logic [3:0] shift;
  logic [2:0] antennas, ports;
  logic [WORD_BITS+1:0] grid;
  logic [16:0] res;
  logic [SOFT_ADDRESS_BITS-2:0] soft_words;
  logic [7:0] table_error, grid_error, candidate_error;

  assign soft_address = soft_words[SOFT_ADDRESS_BITS-3:0];

  goshawk_tables #(
      .INPUT_BYTES(INPUT_BYTES), .SOFT_BITS(SOFT_BITS), .CANDIDATES(CANDIDATES)
  ) tables (
      .word_valid(table_valid), .word(table_word), .take(table_take),
      .length(run_length), .done(soft_complete), .error(table_error), .*
  );
  goshawk_demodulator #(.WORD_BITS(WORD_BITS), .SOFT_ADDRESS_BITS(SOFT_ADDRESS_BITS)) demodulator (
      .length(run_length), .source(source_word), .address(grid_address),
      .grant(grid_grant), .error(grid_error), .*
  );

  logic [LANES-1:0] job_valid, result_take;
  wire [LANES-1:0] job_ready, result_valid;
  wire [LANES*RESULT_BITS-1:0] results;
  logic [15:0] candidate, collected;
  logic [SOFT_ADDRESS_BITS-1:0] job_start;
  logic [10:0] job_length;
  logic [7:0] job_block_bits, min_match;

  goshawk_dispatch #(.LANES(LANES), .SOFT_ADDRESS_BITS(SOFT_ADDRESS_BITS)) dispatch (
      .word_valid(candidate_valid), .word(candidate_word), .take(candidate_take),
      .start(job_start), .length(job_length), .block_bits(job_block_bits),
      .error(candidate_error), .*
  );

  for (genvar i = 0; i < LANES; i++) begin : lanes
    logic [LABEL_BITS-1:0] label;
    logic [7:0] block_bits;
    logic [127:0] payload;
    logic [15:0] mask;
    logic [18:0] correlation;
    logic [17:0] energy;

    goshawk_lane #(.SOFT_ADDRESS_BITS(SOFT_ADDRESS_BITS), .LABEL_BITS(LABEL_BITS)) lane (
        .clk, .rst, .soft_write, .soft_address, .soft_data,
        .job_valid(job_valid[i]), .job_ready(job_ready[i]), .job_start, .job_length,
        .job_block_bits, .job_label({candidate[INDEX_BITS-1:0], min_match}),
        .verdict_valid(result_valid[i]), .verdict_take(result_take[i]),
        .label, .block_bits, .payload, .mask, .correlation, .energy
    );

    assign results[i*RESULT_BITS+:RESULT_BITS] =
        {label, block_bits, payload, mask, correlation, energy};
  end

  goshawk_collect #(.LANES(LANES), .INDEX_BITS(INDEX_BITS)) collect (.*);

  always_ff @(posedge clk) begin
    was_reset <= rst;
    done <= soft_complete && collected == candidate_count;
    if (error == 0) begin
      if (table_error != 0) {error, error_item} <= {table_error, run};
      else if (grid_error != 0) {error, error_item} <= {grid_error, run};
      else if (candidate_error != 0) {error, error_item} <= {candidate_error, candidate};
    end
    if (rst) {done, error, error_item} <= '0;
  end
endmodule

`default_nettype wire
