`default_nettype none

// Decodes one part, from the release of `rst` until `done` or an error. Demodulation runs ahead
// of the lanes, which start on a candidate as soon as its soft bits exist.
module goshawk_engine #(
    parameter int LANES = 1,
    parameter int INPUT_BYTES = 131072,
    parameter int SOFT_BITS = 16384,
    parameter int CANDIDATES = 1024,
    parameter int MAP_ENTRIES = 32768,
    parameter int ELEMENT_BITS = $clog2(INPUT_BYTES / 2),
    parameter int SOFT_ADDRESS_BITS = $clog2(SOFT_BITS),
    parameter int INDEX_BITS = $clog2(CANDIDATES)
) (
    input wire        clk,
    input wire        rst,
    input wire [15:0] batch_number,

    // The input buffer's two read ports. Data follows its address by seven clocks.
    output wire [2*ELEMENT_BITS-1:0] read_addresses,
    input  wire [             159:0] read_data,

    output logic                         soft_write,
    output logic [SOFT_ADDRESS_BITS-3:0] soft_address,
    output logic [                 31:0] soft_data,

    output logic                verdict_write,
    output logic [INDEX_BITS:0] verdict_address,
    output logic [       127:0] verdict_data,

    output logic        done,
    output logic [15:0] reported,
    output logic [15:0] soft_rows,  // Of 16 soft bits.
    output logic [ 7:0] error,
    output logic [15:0] error_item
);
  localparam int WORD_BITS = ELEMENT_BITS - 2;
  localparam int STORE_BITS = $clog2(MAP_ENTRIES / 2);
  localparam int LABEL_BITS = INDEX_BITS + 8;
  localparam int RESULT_BITS = LABEL_BITS + 189;

  // Three readers of words share the first port, and grid values get the clocks that they leave.
  logic table_request, candidate_request, source_request, is_resident;
  logic [WORD_BITS-1:0] table_address, candidate_address;
  logic [15:0] source_address;
  logic [2*ELEMENT_BITS-1:0] grid_addresses;
  logic table_grant, candidate_grant, source_grant, grid_grant;

  wire table_waits = table_request && !table_grant;
  wire candidate_waits = candidate_request && !candidate_grant;
  wire source_waits = source_request && !source_grant && !is_resident;

  always_ff @(posedge clk)
    {table_grant, candidate_grant, source_grant, grid_grant} <=
        table_waits ? 4'b1000 : candidate_waits ? 4'b0100 : source_waits ? 4'b0010 : 4'b0001;

  wire [WORD_BITS-1:0] word_address = table_grant ? table_address
      : candidate_grant ? candidate_address : source_address[WORD_BITS-1:0];
  wire [63:0] read_word = read_data[63:0];

  assign read_addresses = grid_grant ? grid_addresses
      : {grid_addresses[ELEMENT_BITS+:ELEMENT_BITS], word_address, 2'b0};

  logic was_reset, header_valid, interleaved, run_start, run_done, soft_complete, keeps;
  logic table_valid, table_take, candidate_valid, candidate_take, source_valid, source_take;
  logic [63:0] table_word, candidate_word, source_word, stored_word;
  logic [WORD_BITS-1:0] candidate_table;
  logic [15:0] candidate_count, source, source_words, store;
  wire unused = &{source_address, store};

  // The header that gives the tables' length is their first word, so this one reads on and on.
  goshawk_fetch #(.ADDRESS_BITS(WORD_BITS)) fetch_tables (
      .clk, .rst, .start(was_reset), .start_address(WORD_BITS'(0)), .start_words(16'hFFFF),
      .request(table_request), .address(table_address), .grant(table_grant), .read_data(read_word),
      .valid(table_valid), .word(table_word), .take(table_take)
  );
  goshawk_fetch #(.ADDRESS_BITS(WORD_BITS)) fetch_candidates (
      .clk, .rst,
      .start(header_valid), .start_address(candidate_table), .start_words(candidate_count),
      .request(candidate_request), .address(candidate_address), .grant(candidate_grant),
      .read_data(read_word), .valid(candidate_valid), .word(candidate_word), .take(candidate_take)
  );
  goshawk_fetch #(.ADDRESS_BITS(16)) fetch_source (
      .clk, .rst, .start(run_start), .start_address(source), .start_words(source_words),
      .request(source_request), .address(source_address), .grant(source_grant || is_resident),
      .read_data(is_resident ? stored_word : read_word),
      .valid(source_valid), .word(source_word), .take(source_take)
  );
  goshawk_map_store #(.STORE_BITS(STORE_BITS)) map_store (
      .clk, .run_start, .store(store[STORE_BITS-1:0]),
      .keep(keeps && source_take), .kept(source_word),
      .read_address(source_address[STORE_BITS-1:0]), .read_data(stored_word)
  );

  logic [15:0] run;
  logic [SOFT_ADDRESS_BITS:0] run_length;
  logic [3:0] shift;
  logic [2:0] antennas, ports;
  logic [ELEMENT_BITS-1:0] grid;
  logic [16:0] res;
  logic [SOFT_ADDRESS_BITS-2:0] soft_words;
  logic [7:0] table_error, grid_error, candidate_error;

  assign soft_address = soft_words[SOFT_ADDRESS_BITS-3:0];

  goshawk_tables #(
      .INPUT_BYTES(INPUT_BYTES), .SOFT_BITS(SOFT_BITS), .CANDIDATES(CANDIDATES),
      .MAP_ENTRIES(MAP_ENTRIES)
  ) tables (
      .word_valid(table_valid), .word(table_word), .take(table_take),
      .length(run_length), .done(soft_complete), .error(table_error), .*
  );
  goshawk_demodulator #(
      .ELEMENT_BITS(ELEMENT_BITS), .SOFT_ADDRESS_BITS(SOFT_ADDRESS_BITS)
  ) demodulator (
      .length(run_length), .source(source_word), .addresses(grid_addresses),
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
    soft_rows <= 16'((18'(soft_words) + 18'd3) >> 2);
    done <= soft_complete && collected == candidate_count;
    if (error == 0) begin
      if (table_error != 0) {error, error_item} <= {table_error, run};
      else if (grid_error != 0) {error, error_item} <= {grid_error, run};
      else if (candidate_error != 0) {error, error_item} <= {candidate_error, candidate};
    end
    if (rst) {done, error, error_item} <= '0;
  end

`ifdef FORMAL
  initial assume (rst);

  // The jobs that each lane holds, and their running total.
  wire [19:0] f_jobs[0:LANES];
  assign f_jobs[0] = 0;

  for (genvar i = 0; i < LANES; i++) begin : f_lanes
    logic [15:0] jobs;
    logic was_waiting;

    assign f_jobs[i+1] = f_jobs[i] + jobs;

    always_ff @(posedge clk) begin
      jobs <= rst ? 0 : jobs + 16'(job_valid[i] && job_ready[i]) - 16'(result_take[i]);
      was_waiting <= !rst && result_valid[i] && !result_take[i];
    end

    // goshawk_lane proves what is assumed here.
    always_comb if (!rst) assume (result_valid[i] ? jobs != 0 : !was_waiting);
  end

  (* hierconn *) wire [24:0] \tables.f_started ;
  (* hierconn *) wire [SOFT_ADDRESS_BITS-2:0] \demodulator.to_write ;
  (* hierconn *) wire [15:0] \fetch_source.left ;
  (* hierconn *) wire [3:0] \fetch_candidates.owed ;
  (* hierconn *) wire \tables.f_has_header , \collect.f_holds_one , \fetch_source.has_more ;
  (* hierconn *) wire [2:0] \dispatch.state ;
  logic [17:0] f_source_words;  // Of the memory that the run reads.

  always_ff @(posedge clk)
    if (run_start) f_source_words <= is_resident ? MAP_ENTRIES / 2 : INPUT_BYTES / 8;

  always_comb
    if (!rst) begin
      takes_a_waiting_verdict : assert ((result_take & ~result_valid) == 0);
      if (soft_write) soft_bits_fit : assert (soft_words < SOFT_BITS / 4);
      if (verdict_write) verdicts_fit : assert (reported <= CANDIDATES);
      if (\fetch_source.has_more )
        source_in_range :
        assert (\fetch_source.left != 0 && source_address + \fetch_source.left <= f_source_words);

      assert (soft_words + soft_write + \demodulator.to_write <= \tables.f_started / 4);
      assert (candidate == collected + \collect.f_holds_one + f_jobs[LANES]);
      if (\tables.f_has_header ) assert (candidate <= candidate_count);
      else
        assert ({candidate, \dispatch.state , candidate_valid, \fetch_candidates.owed } == 0
            && !candidate_request);
    end
`endif
endmodule

`default_nettype wire
