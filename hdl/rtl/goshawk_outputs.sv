`default_nettype none

// The two output buffers, each with a part's verdicts and soft bits. The engine fills one while the
// other is read, 16 bytes a clock.
module goshawk_outputs #(
    parameter int SOFT_ADDRESS_BITS = 14,
    parameter int INDEX_BITS = 10
) (
    input wire clk,

    input wire                         engine_buffer,
    input wire                         soft_write,
    input wire [SOFT_ADDRESS_BITS-3:0] soft_address,
    input wire [                 31:0] soft_data,
    input wire                         verdict_write,
    input wire [         INDEX_BITS:0] verdict_address,
    input wire [                127:0] verdict_data,

    // Both rows follow their address by three clocks.
    input  wire [ 14:0] output_row,   // {buffer, row}
    output wire [127:0] verdict_row,
    output wire [127:0] soft_row
);
  logic buffer;
  logic [13:0] row;
  wire unused = &row;

  always_ff @(posedge clk) {buffer, row} <= output_row;

  for (genvar i = 0; i < 4; i++) begin : soft_words
    goshawk_ram #(.WIDTH(32), .ADDRESS_BITS(SOFT_ADDRESS_BITS - 3)) ram (
        .clk,
        .write(soft_write && soft_address[1:0] == 2'(i)),
        .write_address({engine_buffer, soft_address[SOFT_ADDRESS_BITS-3:2]}),
        .write_data(soft_data),
        .read_address({buffer, row[SOFT_ADDRESS_BITS-5:0]}), .read_data(soft_row[32*i+:32])
    );
  end

  goshawk_ram #(.WIDTH(128), .ADDRESS_BITS(INDEX_BITS + 2)) verdicts (
      .clk,
      .write(verdict_write), .write_address({engine_buffer, verdict_address}),
      .write_data(verdict_data),
      .read_address({buffer, row[INDEX_BITS:0]}), .read_data(verdict_row)
  );
endmodule

`default_nettype wire
