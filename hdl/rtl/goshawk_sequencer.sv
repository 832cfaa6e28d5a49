`default_nettype none

// Passes the two buffers round. Each part is filled in, decoded, and drained of its results, and
// those three go on at once for successive parts.
module goshawk_sequencer (
    input wire clk,
    input wire rst,

    // A part that comes with an error is not decoded.
    output wire       fill_buffer,
    output wire [1:0] inputs_in_use,
    input  wire       fill,
    input  wire       fill_is_last,       // Of its batch.
    input  wire       fill_returns_soft,
    input  wire [7:0] fill_error,

    // The engine is held in reset between parts, so nothing outlives a malformed one.
    output logic        idle,
    output wire         engine_buffer,
    output logic [15:0] batch_number,
    input  wire         done,
    input  wire  [15:0] reported,
    input  wire  [15:0] soft_rows,
    input  wire  [ 7:0] error,
    input  wire  [15:0] error_item,

    // The oldest part that is decoded and not drained.
    output wire        part_valid,
    output wire        part_buffer,
    output wire        part_is_last,
    output wire [15:0] part_verdicts,
    output wire [15:0] part_soft_rows,
    output wire [ 7:0] part_error,
    output wire [15:0] part_error_item,
    input  wire        drain
);
  logic [1:0] filled, decoded, drained;
  logic [9:0] order_0, order_1;
  logic [56:0] outcome_0, outcome_1;
  logic reporting, is_last, returns_soft;
  logic [7:0] early_error;

  wire [1:0] to_decode = filled - decoded;
  wire [1:0] to_drain = decoded - drained;

  assign {fill_buffer, engine_buffer, part_buffer} = {filled[0], decoded[0], drained[0]};
  assign inputs_in_use = to_decode[1] ? 2'b11 : 2'(to_decode[0]) << engine_buffer;
  assign part_valid = to_drain != 0;
  assign {part_is_last, part_verdicts, part_soft_rows, part_error, part_error_item} =
      part_buffer ? outcome_1 : outcome_0;

  wire [9:0] order = {fill_is_last, fill_returns_soft, fill_error};
  wire [56:0] outcome = early_error != 0 ? {is_last, 32'b0, early_error, 16'b0}
      : error != 0 ? {is_last, 32'b0, error, error_item}
      : {is_last, reported, returns_soft ? soft_rows : 16'b0, 24'b0};

  always_ff @(posedge clk) begin
    if (fill) begin
      if (fill_buffer) order_1 <= order;
      else order_0 <= order;
      filled <= filled + 1;
    end

    reporting <= 0;
    if (reporting) begin
      if (engine_buffer) outcome_1 <= outcome;
      else outcome_0 <= outcome;
      decoded <= decoded + 1;
      batch_number <= batch_number + 16'(is_last);
    end else if (idle) begin
      idle <= to_decode == 0 || to_drain[1];
      {is_last, returns_soft, early_error} <= engine_buffer ? order_1 : order_0;
    end else if (done || error != 0 || early_error != 0) {idle, reporting} <= '1;

    if (drain) drained <= drained + 1;

    if (rst) begin
      idle <= 1;
      {filled, decoded, drained, reporting, batch_number} <= '0;
    end
  end

`ifdef FORMAL
  // The parts in the buffers, and those of them that end a batch.
  wire [1:0] f_undrained = to_drain[1] ? 2'b11 : 2'(to_drain[0]) << part_buffer;
  wire [2:0] f_parts = 3'(to_decode) + 3'(to_drain);
  wire [2:0] f_batches = $countones(
      {inputs_in_use & {order_1[9], order_0[9]}, f_undrained & {outcome_1[56], outcome_0[56]}}
  );

  always_comb
    if (!rst) begin
      if (fill) fills_a_free_buffer : assert (!inputs_in_use[fill_buffer]);
      if (drain) drains_a_decoded_part : assert (part_valid);
      if (!idle || reporting) begin
        decodes_a_filled_buffer : assert (inputs_in_use[engine_buffer]);
        spares_undrained_results : assert (!f_undrained[engine_buffer]);
        assert (is_last == (engine_buffer ? order_1[9] : order_0[9]));
      end
      assert (to_decode <= 2 && to_drain <= 2 && (idle || !reporting));
    end
`endif
endmodule

`default_nettype wire
