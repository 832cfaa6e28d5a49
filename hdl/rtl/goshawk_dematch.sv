`default_nettype none

// Undoes rate matching (36.212 5.1.4.2.2), four soft bits a clock.
//
// It takes four neighbouring places of the circular buffer at a time and visits all their
// repetitions, so that the sums stay in registers. Each lane has its own copy of the soft bits.
module goshawk_dematch #(
    parameter int SOFT_ADDRESS_BITS = 14
) (
    input wire clk,
    input wire rst,

    input wire                         soft_write,
    input wire [SOFT_ADDRESS_BITS-3:0] soft_address,
    input wire [                 31:0] soft_data,

    input  wire                          accept,
    input  wire  [SOFT_ADDRESS_BITS-1:0] start,
    input  wire  [                 10:0] length,
    input  wire  [                  7:0] block_bits,
    output logic                         busy,

    // Four sums of 13 bits, for one of three streams, at {slot, place in the stream / 4}.
    output logic [ 2:0] sums_write,
    output logic [ 7:0] sums_address,
    output logic [51:0] sums,

    output logic        energy_valid,
    output logic [17:0] energy,        // The summed magnitudes of the soft bits,
    output logic        total_valid,
    output logic [17:0] total          // and of the sums.
);
  localparam int BANK_BITS = SOFT_ADDRESS_BITS - 2;

  // Stage 0 counts repetitions, words and streams, innermost first.
  logic [SOFT_ADDRESS_BITS-1:0] job_start;
  logic [10:0] job_length, offset;
  logic [8:0] period, following, stream_end;  // `following` is the next word's place.
  logic [7:0] job_block_bits, left_in_stream;
  logic [5:0] word;
  logic [2:0] stream;
  logic [1:0] slot;
  logic first_repetition, last_word;

  // The soft bits after this place's next repetition, at `offset` and at offset 0.
  logic signed [11:0] beyond, first_beyond;

  wire last_repetition = beyond[11];
  wire last = last_repetition && last_word && stream[2];
  wire [8:0] next_place = last_word ? stream_end : following;
  wire [8:0] new_period = 9'(block_bits) + {block_bits, 1'b0};
  wire [11:0] new_beyond = 12'(length) + ~(12'(new_period));

  always_ff @(posedge clk) begin
    first_repetition <= last_repetition;
    if (!last_repetition) begin
      offset <= offset + 11'(period);
      beyond <= beyond - 12'(period);
    end else begin
      following <= next_place + 4;
      offset <= 11'(next_place);
      beyond <= first_beyond - 12'(next_place);
      word <= last_word ? 0 : word + 1;
      left_in_stream <= last_word ? job_block_bits : left_in_stream - 4;
      last_word <= !last_word && left_in_stream <= 8;
      if (last_word) {stream, stream_end} <= {stream << 1, stream_end + 9'(job_block_bits)};
    end
    if (busy && last) {busy, slot} <= {1'b0, slot + 2'd1};

    if (!busy) begin
      {job_start, job_length, job_block_bits} <= {start, length, block_bits};
      {period, beyond, first_beyond} <= {new_period, new_beyond, new_beyond};
      {stream, stream_end, left_in_stream} <= {3'b001, 9'(block_bits), block_bits};
      {offset, word, last_word} <= '0;
      following <= 4;
      {busy, first_repetition} <= {accept, 1'b1};
    end
    if (rst) {busy, slot} <= '0;
  end

  // Stages 1 to 4 read four bytes from any address. Those past the stream or the span are dropped.
  logic [SOFT_ADDRESS_BITS-1:0] address_1;
  logic signed [11:0] left_in_span_1;
  logic [7:0] left_in_stream_1;
  logic [3:0] keep_2, keep_3, keep_4;
  logic [1:0] rotation_2, rotation_3, rotation_4;
  wire [31:0] banks_4;
  wire [63:0] banks_twice_4 = {banks_4, banks_4};
  wire [31:0] bytes_4 = banks_twice_4[8*rotation_4+:32];

  always_ff @(posedge clk) begin
    address_1 <= job_start + SOFT_ADDRESS_BITS'(offset);
    left_in_span_1 <= 12'(job_length) - 12'(offset);
    left_in_stream_1 <= left_in_stream;
    for (int i = 0; i < 4; i++)
      keep_2[i] <= left_in_span_1 > $signed(12'(i)) && left_in_stream_1 > 8'(i);
    {keep_4, keep_3} <= {keep_3, keep_2};
    {rotation_4, rotation_3, rotation_2} <= {rotation_3, rotation_2, address_1[1:0]};
  end

  // Stage 5 holds the soft bits, and stage 6 their sums.
  logic valid_5, first_5, last_repetition_5, last_5, sums_valid, last_6;
  logic [2:0] stream_5;
  logic [7:0] sums_address_5;
  wire [31:0] soft_5;

  goshawk_delay #(.WIDTH(14), .CLOCKS(5)) to_soft (
      .clk, .rst,
      .in_valid(busy), .in({first_repetition, last_repetition, last, stream, slot, word}),
      .out_valid(valid_5), .out({first_5, last_repetition_5, last_5, stream_5, sums_address_5})
  );

  for (genvar i = 0; i < 4; i++) begin : bytes
    logic [BANK_BITS-1:0] bank_address;
    logic signed [7:0] soft_bit;
    logic signed [12:0] sum;

    goshawk_ram #(.WIDTH(8), .ADDRESS_BITS(BANK_BITS)) bank (
        .clk,
        .write(soft_write), .write_address(soft_address), .write_data(soft_data[8*i+:8]),
        .read_address(bank_address), .read_data(banks_4[8*i+:8])
    );

    assign soft_5[8*i+:8] = soft_bit;
    assign sums[13*i+:13] = sum;

    always_ff @(posedge clk) begin
      bank_address <= BANK_BITS'((address_1 + SOFT_ADDRESS_BITS'(3 - i)) >> 2);
      soft_bit <= keep_4[i] ? bytes_4[8*i+:8] : 0;
      sum <= (first_5 ? 13'sd0 : sum) + 13'(soft_bit);
    end
  end

  always_ff @(posedge clk) begin
    sums_valid <= valid_5 && last_repetition_5 && !rst;
    sums_write <= valid_5 && last_repetition_5 ? stream_5 : '0;
    {sums_address, last_6} <= {sums_address_5, last_5};
  end

  goshawk_magnitudes #(.WIDTH(8)) of_soft_bits (
      .clk, .rst, .valid(valid_5), .last(last_5), .values(soft_5),
      .done(energy_valid), .total(energy)
  );
  goshawk_magnitudes #(.WIDTH(13)) of_sums (
      .clk, .rst, .valid(sums_valid), .last(last_6), .values(sums), .done(total_valid), .total
  );
endmodule

`default_nettype wire
