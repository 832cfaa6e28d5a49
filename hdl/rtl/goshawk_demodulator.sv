`default_nettype none

// Makes the soft bits of one run after another, up to four a clock: from a grid and a map, or by
// copying those that the host gave.
module goshawk_demodulator #(
    parameter int ELEMENT_BITS = 16,
    parameter int SOFT_ADDRESS_BITS = 14
) (
    input wire clk,
    input wire rst,

    input  wire                        run_start,
    input  wire                        interleaved,
    input  wire  [SOFT_ADDRESS_BITS:0] length,
    input  wire  [                3:0] shift,
    input  wire  [                2:0] antennas,
    input  wire  [                2:0] ports,
    input  wire  [   ELEMENT_BITS-1:0] grid,
    input  wire  [               16:0] res,
    output logic                       run_done,

    // The run's map, or its given soft bits.
    input  wire         source_valid,
    input  wire  [63:0] source,
    output logic        source_take,

    // The input buffer's read ports, for grid values.
    output wire [2*ELEMENT_BITS-1:0] addresses,
    input  wire                      grant,
    input  wire [             159:0] read_data,

    // `soft_words` counts the words written, and so is the address of the next.
    output logic                         soft_write,
    output logic [SOFT_ADDRESS_BITS-2:0] soft_words,
    output logic [                 31:0] soft_data,

    output logic [7:0] error
);
  localparam int COUNT_BITS = SOFT_ADDRESS_BITS - 1;

  logic is_given, upper_half, pair_take, values_valid, is_last_antenna, combined_valid;
  logic [31:0] received, first_channel, second_channel, combined;
  logic [3:0] inverts;

  wire copies = is_given && source_valid;

  assign source_take = pair_take || (copies && upper_half);

  goshawk_gather #(.ELEMENT_BITS(ELEMENT_BITS)) gather (
      .pair_valid(!is_given && source_valid), .pair(source), .*
  );
  goshawk_combine combine (.soft_valid(combined_valid), .soft_bits(combined), .*);

  logic word_valid;
  logic [31:0] word;
  logic [COUNT_BITS-1:0] to_write;
  wire unused = length[0];

  always_ff @(posedge clk) begin
    if (copies) upper_half <= !upper_half;
    word_valid <= copies || combined_valid;
    word <= !is_given ? combined : upper_half ? source[63:32] : source[31:0];

    // A run is padded with zeros to whole words. Given soft bits may bring one word too many.
    soft_write <= word_valid && to_write != 0;
    soft_data <= to_write == 1 && length[1] ? {16'b0, word[15:0]} : word;
    run_done <= word_valid && to_write == 1;
    if (word_valid && to_write != 0) to_write <= to_write - 1;
    if (soft_write) soft_words <= soft_words + 1;

    if (run_start) begin
      to_write <= length[SOFT_ADDRESS_BITS:2] + COUNT_BITS'(length[1]);
      {is_given, upper_half} <= {ports == 0, 1'b0};
    end
    if (rst) {word_valid, soft_write, run_done, soft_words, to_write} <= '0;
  end
endmodule

`default_nettype wire
