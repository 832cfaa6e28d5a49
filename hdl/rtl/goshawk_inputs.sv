`default_nettype none

// The two input buffers. One is filled, 16 bytes a clock, while the engine reads the other.
//
// A buffer is eight banks of two-byte elements, so five neighbours can be read from any address:
// an RE's received value and its channel from four ports. The engine reads two REs at once, one of
// them through the RAM port that filled the buffer.
module goshawk_inputs #(
    parameter int ROW_BITS = 13,
    parameter int ELEMENT_BITS = ROW_BITS + 3
) (
    input wire clk,

    input wire                input_valid,
    input wire [  ROW_BITS:0] input_row,      // {buffer, row}
    input wire [        15:0] input_strobes,
    input wire [       127:0] input_data,

    // Two ports side by side. Five elements follow their address by seven clocks.
    input  wire                      engine_buffer,
    input  wire [2*ELEMENT_BITS-1:0] read_addresses,
    output wire [             159:0] read_data
);
  // Stage 1 has the addresses, 2 both rows that they may touch, 3 each bank's row, 5 the words,
  // and 6 those of the engine's buffer. A write joins at stage 2.
  wire [ROW_BITS-1:0] bank_row_2[0:15];  // By {port, bank}.
  wire [511:0] words_5;  // By {port, buffer, bank}.
  logic [1:0] writes_2;
  logic [ROW_BITS-1:0] write_row_2;
  logic [15:0] strobes_2;
  logic [127:0] written_2, written_3;

  always_ff @(posedge clk) begin
    writes_2 <= 2'(input_valid) << input_row[ROW_BITS];
    {write_row_2, strobes_2} <= {input_row[ROW_BITS-1:0], input_strobes};
    {written_3, written_2} <= {written_2, input_data};
  end

  for (genvar port = 0; port < 2; port++) begin : ports
    logic [ROW_BITS-1:0] row_1, row_2, next_row_2;
    logic [2:0] bank_1, bank_2, bank_3, bank_4, bank_5, bank_6;
    logic [7:0] wraps_2;
    logic [127:0] words_6;
    logic [79:0] elements_7;

    wire [255:0] words_twice_6 = {words_6, words_6};

    for (genvar bank = 0; bank < 8; bank++) begin : banks
      assign bank_row_2[8*port+bank] = wraps_2[bank] ? next_row_2 : row_2;
    end
    assign read_data[80*port+:80] = elements_7;

    always_ff @(posedge clk) begin
      {row_1, bank_1} <= read_addresses[ELEMENT_BITS*port+:ELEMENT_BITS];
      {row_2, next_row_2, wraps_2} <= {row_1, row_1 + 1'b1, ~(8'hFF << bank_1)};
      {bank_6, bank_5, bank_4, bank_3, bank_2} <= {bank_5, bank_4, bank_3, bank_2, bank_1};
      words_6 <= engine_buffer ? words_5[256*port+128+:128] : words_5[256*port+:128];
      elements_7 <= words_twice_6[16*bank_6+:80];
    end
  end

  for (genvar i = 0; i < 16; i++) begin : rams
    localparam int BUFFER = i / 8, BANK = i % 8;

    logic [1:0] write;
    logic [ROW_BITS-1:0] address_a, address_b;

    always_ff @(posedge clk) begin
      write <= writes_2[BUFFER] ? strobes_2[2*BANK+:2] : '0;
      address_a <= writes_2[BUFFER] ? write_row_2 : bank_row_2[BANK];
      address_b <= bank_row_2[8+BANK];
    end

    goshawk_dual_ram #(.ADDRESS_BITS(ROW_BITS)) ram (
        .clk, .write_a(write), .write_data_a(written_3[16*BANK+:16]),
        .address_a, .read_data_a(words_5[16*i+:16]),
        .address_b, .read_data_b(words_5[256+16*i+:16])
    );
  end
endmodule

`default_nettype wire
