`default_nettype none

// Makes the soft bits of one run after another, four to a word: from a grid and a map, or by
// copying those that the host gave.
module goshawk_demodulator #(
    parameter int WORD_BITS = 15,
    parameter int SOFT_ADDRESS_BITS = 14
) (
    input wire clk,
    input wire rst,

    input  wire                        run_start,
    input  wire  [SOFT_ADDRESS_BITS:0] length,
    input  wire  [                3:0] shift,
    input  wire  [                2:0] antennas,
    input  wire  [                2:0] ports,
    input  wire  [      WORD_BITS+1:0] grid,
    input  wire  [               16:0] res,
    output logic                       run_done,

    // The run's map, or its given soft bits.
    input  wire         source_valid,
    input  wire  [63:0] source,
    output logic        source_take,

    // The input buffer's read port, for grid values.
    output logic [WORD_BITS-1:0] address,
    input  wire                  grant,
    input  wire  [         63:0] read_data,

    // `soft_words` counts the words written, and so is the address of the next.
    output logic                         soft_write,
    output logic [SOFT_ADDRESS_BITS-2:0] soft_words,
    output logic [                 31:0] soft_data,

    output logic [7:0] error
);
  localparam int COUNT_BITS = SOFT_ADDRESS_BITS - 1;

  logic [COUNT_BITS-1:0] to_read, to_write;
  logic is_given, reading, upper_half, pair_take;

  wire [COUNT_BITS-1:0] words = length[SOFT_ADDRESS_BITS:2] + COUNT_BITS'(length[1]);
  wire copies = reading && is_given && source_valid && !source_take;
  wire unused = length[0];

  always_ff @(posedge clk) begin
    source_take <= pair_take || (copies && upper_half);
    if (copies) upper_half <= !upper_half;
    if (is_given ? copies : source_take) {to_read, reading} <= {to_read - 1'b1, to_read != 1};
    if (run_start) {to_read, reading, upper_half, is_given} <= {words, 2'b10, ports == 0};
    if (rst) {reading, source_take} <= '0;
  end

  logic value_valid, ends_term, subtracts, ends_symbol, symbol_valid;
  logic [1:0] inverts;
  logic [15:0] value, symbol;

  goshawk_gather #(.WORD_BITS(WORD_BITS)) gather (
      .pair_valid(reading && !is_given && source_valid), .pair(source), .*
  );
  goshawk_combine combine (.soft_valid(symbol_valid), .soft_bits(symbol), .*);

  logic word_valid, second_symbol;
  logic [31:0] word;

  always_ff @(posedge clk) begin
    word_valid <= copies || (symbol_valid && second_symbol);
    if (symbol_valid) {second_symbol, word} <= {!second_symbol, symbol, word[31:16]};
    if (copies) word <= upper_half ? source[63:32] : source[31:0];

    // A run is padded with zeros to whole words.
    soft_write <= word_valid;
    soft_data <= to_write == 1 && length[1] ? {16'b0, word[15:0]} : word;
    run_done <= word_valid && to_write == 1;
    if (word_valid) to_write <= to_write - 1;
    if (run_start) to_write <= words;
    if (soft_write) soft_words <= soft_words + 1;
    if (rst) {word_valid, second_symbol, soft_write, run_done, soft_words} <= '0;
  end
endmodule

`default_nettype wire
