`default_nettype none

// Holds the sums of up to four candidates, and feeds the trellis one step a clock without a gap
// between candidates: `wrap` steps, the block, `wrap` steps, and six steps of zeros.
module goshawk_feed (
    input wire clk,
    input wire rst,

    input wire [ 2:0] sums_write,
    input wire [ 7:0] sums_address,
    input wire [51:0] sums,

    input  wire         plan_valid,
    input  wire  [ 7:0] block_bits,
    input  wire         two_streams,
    input  wire  [ 6:0] wrap,
    input  wire  [ 7:0] first_step,
    input  wire  [14:0] gain,
    output logic        plan_take,
    output logic        slot_freed,

    // Three inputs of 5 bits, all zero while there is no step, and the sums that they came from.
    output logic [14:0] inputs,
    output logic [38:0] step_sums,
    output logic        step_is_kept,  // From the block's first step on,
    output logic [ 9:0] step_address,  // at {slot, steps since then}.
    output logic        step_is_last
);
  localparam logic [7:0] CLOSING_STEPS = 6;

  // Stage 0 goes round the interleaver's matrix, and counts steps from -wrap.
  logic busy, last, closing, job_two_streams;
  logic [1:0] slot;
  logic [2:0] last_row;
  logic [4:0] dummies;
  logic [7:0] cell_index, steps_left;
  logic [8:0] step;
  logic [14:0] job_gain;

  wire [4:0] new_dummies = -block_bits[4:0];
  wire is_free = !busy || last;

  assign plan_take  = plan_valid && is_free;
  assign slot_freed = busy && last;

  always_ff @(posedge clk) begin
    cell_index <= cell_index == {last_row, 5'd31} ? 8'(dummies) : cell_index + 1;
    step <= step + 1;
    if (!step[8]) steps_left <= steps_left - 1;
    if (steps_left == 1) closing <= 1;
    last <= steps_left == 8'd2 - CLOSING_STEPS;
    if (slot_freed) slot <= slot + 1;

    if (is_free) begin
      {busy, last, closing} <= {plan_valid, 2'b0};
      {job_gain, job_two_streams} <= {gain, two_streams};
      {last_row, dummies} <= {3'((block_bits - 8'd1) >> 5), new_dummies};
      cell_index <= first_step + 8'(new_dummies);
      step <= -(9'(wrap));
      steps_left <= block_bits + 8'(wrap);
    end
    if (rst) {busy, slot} <= '0;
  end

  // Stage 4 has the place, 6 the words, 7 the sums, 8 the products, 9 those rounded, 10 the inputs.
  logic [7:0] place_4;
  logic [1:0] slot_4, quarter_5, quarter_6;
  logic [14:0] gain_4, gain_5, gain_6, gain_7;
  logic live_4, live_9, two_streams_4, two_streams_9;

  goshawk_interleaver interleaver (
      .clk, .rows(last_row + 3'd1), .dummies, .cell_index, .place(place_4)
  );
  goshawk_delay #(.WIDTH(18), .CLOCKS(4)) to_place (
      .clk, .rst,
      .in_valid(busy && !closing), .in({slot, job_gain, job_two_streams}),
      .out_valid(live_4), .out({slot_4, gain_4, two_streams_4})
  );
  goshawk_delay #(.WIDTH(1), .CLOCKS(5)) to_rounded (
      .clk, .rst, .in_valid(live_4), .in(two_streams_4), .out_valid(live_9), .out(two_streams_9)
  );
  goshawk_delay #(.WIDTH(11), .CLOCKS(10)) to_inputs (
      .clk, .rst,
      .in_valid(busy && !step[8]), .in({slot, step[7:0], last}),
      .out_valid(step_is_kept), .out({step_address, step_is_last})
  );

  always_ff @(posedge clk) begin
    {quarter_6, quarter_5} <= {quarter_5, place_4[1:0]};
    {gain_7, gain_6, gain_5} <= {gain_6, gain_5, gain_4};
  end

  wire signed [4:0] limit = two_streams_9 ? 5'sd12 : 5'sd8;

  for (genvar stream = 0; stream < 3; stream++) begin : streams
    logic [51:0] word_6;
    logic signed [12:0] sum_7, sum_8, sum_9, sum_10;
    logic signed [28:0] product_8;
    logic signed [13:0] rounded_9;
    logic signed [4:0] input_10;

    // Beyond five bits the sign alone decides.
    wire is_small = rounded_9[13:4] == '0 || rounded_9[13:4] == '1;
    wire signed [4:0] narrow = rounded_9[4:0];
    wire is_within = is_small && narrow <= limit && narrow >= -limit;
    wire unused = &product_8[13:0];

    goshawk_ram #(.WIDTH(52), .ADDRESS_BITS(8)) ram (
        .clk,
        .write(sums_write[stream]), .write_address(sums_address), .write_data(sums),
        .read_address({slot_4, place_4[7:2]}), .read_data(word_6)
    );

    assign inputs[5*stream+:5] = input_10;
    assign step_sums[13*stream+:13] = sum_10;

    always_ff @(posedge clk) begin
      case (quarter_6)
        0: sum_7 <= word_6[12:0];
        1: sum_7 <= word_6[25:13];
        2: sum_7 <= word_6[38:26];
        default: sum_7 <= word_6[51:39];
      endcase
      {sum_10, sum_9, sum_8} <= {sum_9, sum_8, sum_7};
      product_8 <= sum_7 * $signed({1'b0, gain_7});
      rounded_9 <= product_8[28:15] + 14'(product_8[14]);
      input_10  <= !live_9 || rst ? 5'sd0 : is_within ? narrow : rounded_9[13] ? -limit : limit;
    end
  end
endmodule

`default_nettype wire
