`default_nettype none

// Two buffers, each with a batch's input, verdicts and soft bits. The engine works in one while
// the host reads and refills the other.
module goshawk_buffers #(
    parameter int WORD_BITS = 15,
    parameter int SOFT_ADDRESS_BITS = 14,
    parameter int INDEX_BITS = 10
) (
    input wire clk,

    // The host's side.
    input  wire  [        7:0] input_write,
    input  wire  [WORD_BITS:0] input_address,
    input  wire  [       63:0] input_data,
    input  wire                output_buffer,
    input  wire  [       14:0] output_address,
    output logic [       63:0] verdict_word,
    output logic [       63:0] soft_word,

    // The engine's side.
    input  wire                          engine_buffer,
    input  wire  [        WORD_BITS-1:0] read_address,
    output logic [                 63:0] read_data,
    input  wire                          soft_write,
    input  wire  [SOFT_ADDRESS_BITS-3:0] soft_address,
    input  wire  [                 31:0] soft_data,
    input  wire                          verdict_write,
    input  wire  [       INDEX_BITS+1:0] verdict_address,
    input  wire  [                 63:0] verdict_data
);
  logic [WORD_BITS:0] engine_address;
  wire unused = &output_address;

  always_ff @(posedge clk) engine_address <= {engine_buffer, read_address};

  for (genvar i = 0; i < 8; i++) begin : input_bytes
    goshawk_ram #(.WIDTH(8), .ADDRESS_BITS(WORD_BITS + 1)) ram (
        .clk,
        .write(input_write[i]), .write_address(input_address), .write_data(input_data[8*i+:8]),
        .read_address(engine_address), .read_data(read_data[8*i+:8])
    );
  end

  for (genvar i = 0; i < 2; i++) begin : soft_halves
    goshawk_ram #(.WIDTH(32), .ADDRESS_BITS(SOFT_ADDRESS_BITS - 2)) ram (
        .clk,
        .write(soft_write && soft_address[0] == 1'(i)),
        .write_address({engine_buffer, soft_address[SOFT_ADDRESS_BITS-3:1]}),
        .write_data(soft_data),
        .read_address({output_buffer, output_address[SOFT_ADDRESS_BITS-4:0]}),
        .read_data(soft_word[32*i+:32])
    );
  end

  goshawk_ram #(.WIDTH(64), .ADDRESS_BITS(INDEX_BITS + 3)) verdicts (
      .clk,
      .write(verdict_write), .write_address({engine_buffer, verdict_address}),
      .write_data(verdict_data),
      .read_address({output_buffer, output_address[INDEX_BITS+1:0]}), .read_data(verdict_word)
  );
endmodule

`default_nettype wire
