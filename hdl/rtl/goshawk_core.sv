`default_nettype none

// goshawk's blind decoder for LTE control channels, as an AXI peripheral with one clock.
// docs/fpga-registers.md has the register map and the layout of a batch.
module goshawk_core #(
    parameter int LANES = 1,  // Decoders: 1 to 16.
    // The capacity of each of the two buffers, in powers of two.
    parameter int INPUT_BYTES = 131072,  // 8 KiB to 512 KiB.
    parameter int SOFT_BITS = 16384,  // 4096 to 131,072.
    parameter int CANDIDATES = 1024,  // 128 to 8192.
    parameter int ID_BITS = 4,
    parameter int MAP_ENTRIES = 32768,  // Of the map store: a power of two, 2048 to 131,072.
    parameter int CARD_MEMORY_BYTES = 0  // Only tells the driver what lies at the memory port.
) (
    input wire aclk,
    input wire aresetn,  // Synchronous.

    // Registers: AXI4-Lite, 4 KiB.
    input  wire [11:0] s_axil_awaddr,
    input  wire        s_axil_awvalid,
    output wire        s_axil_awready,
    input  wire [31:0] s_axil_wdata,
    input  wire [ 3:0] s_axil_wstrb,
    input  wire        s_axil_wvalid,
    output wire        s_axil_wready,
    output wire [ 1:0] s_axil_bresp,
    output wire        s_axil_bvalid,
    input  wire        s_axil_bready,
    input  wire [11:0] s_axil_araddr,
    input  wire        s_axil_arvalid,
    output wire        s_axil_arready,
    output wire [31:0] s_axil_rdata,
    output wire [ 1:0] s_axil_rresp,
    output wire        s_axil_rvalid,
    input  wire        s_axil_rready,

    // Data: AXI4, 2 MiB.
    input  wire [ID_BITS-1:0] s_axi_awid,
    input  wire [       20:0] s_axi_awaddr,
    input  wire [        7:0] s_axi_awlen,
    input  wire [        2:0] s_axi_awsize,
    input  wire [        1:0] s_axi_awburst,
    input  wire               s_axi_awvalid,
    output wire               s_axi_awready,
    input  wire [       63:0] s_axi_wdata,
    input  wire [        7:0] s_axi_wstrb,
    input  wire               s_axi_wlast,
    input  wire               s_axi_wvalid,
    output wire               s_axi_wready,
    output wire [ID_BITS-1:0] s_axi_bid,
    output wire [        1:0] s_axi_bresp,
    output wire               s_axi_bvalid,
    input  wire               s_axi_bready,
    input  wire [ID_BITS-1:0] s_axi_arid,
    input  wire [       20:0] s_axi_araddr,
    input  wire [        7:0] s_axi_arlen,
    input  wire [        2:0] s_axi_arsize,
    input  wire [        1:0] s_axi_arburst,
    input  wire               s_axi_arvalid,
    output wire               s_axi_arready,
    output wire [ID_BITS-1:0] s_axi_rid,
    output wire [       63:0] s_axi_rdata,
    output wire [        1:0] s_axi_rresp,
    output wire               s_axi_rlast,
    output wire               s_axi_rvalid,
    input  wire               s_axi_rready,

    output wire irq,  // A level, active high.

    // Memory: AXI4 with one ID, for the ring. It stays idle unless the driver enables that.
    output wire [ 31:0] m_axi_awaddr,
    output wire [  7:0] m_axi_awlen,
    output wire [  2:0] m_axi_awsize,
    output wire [  1:0] m_axi_awburst,
    output wire         m_axi_awvalid,
    input  wire         m_axi_awready,
    output wire [127:0] m_axi_wdata,
    output wire [ 15:0] m_axi_wstrb,
    output wire         m_axi_wlast,
    output wire         m_axi_wvalid,
    input  wire         m_axi_wready,
    input  wire [  1:0] m_axi_bresp,
    input  wire         m_axi_bvalid,
    output wire         m_axi_bready,
    output wire [ 31:0] m_axi_araddr,
    output wire [  7:0] m_axi_arlen,
    output wire [  2:0] m_axi_arsize,
    output wire [  1:0] m_axi_arburst,
    output wire         m_axi_arvalid,
    input  wire         m_axi_arready,
    input  wire [127:0] m_axi_rdata,
    input  wire [  1:0] m_axi_rresp,
    input  wire         m_axi_rlast,
    input  wire         m_axi_rvalid,
    output wire         m_axi_rready
);
  localparam int ROW_BITS = $clog2(INPUT_BYTES / 16);
  localparam int SOFT_ADDRESS_BITS = $clog2(SOFT_BITS);
  localparam int INDEX_BITS = $clog2(CANDIDATES);

  // A module that does not exist stops every tool, and its name is the message.
  if (LANES < 1 || LANES > 16) begin : check_lanes
    LANES_must_be_1_to_16 stop ();
  end
  if (INPUT_BYTES != 16 << ROW_BITS || ROW_BITS < 9 || ROW_BITS > 15) begin : check_input
    INPUT_BYTES_must_be_a_power_of_two_from_8192_to_524288 stop ();
  end
  if (SOFT_BITS != 1 << SOFT_ADDRESS_BITS || SOFT_BITS < 4096 || SOFT_BITS > 131072)
  begin : check_soft_bits
    SOFT_BITS_must_be_a_power_of_two_from_4096_to_131072 stop ();
  end
  if (CANDIDATES != 1 << INDEX_BITS || CANDIDATES < 128 || CANDIDATES > 8192)
  begin : check_candidates
    CANDIDATES_must_be_a_power_of_two_from_128_to_8192 stop ();
  end
  if (MAP_ENTRIES != 1 << $clog2(MAP_ENTRIES) || MAP_ENTRIES < 2048 || MAP_ENTRIES > 131072)
  begin : check_map_entries
    MAP_ENTRIES_must_be_a_power_of_two_from_2048_to_131072 stop ();
  end

  wire clk = aclk;
  wire rst = !aresetn;

  wire resetting, clear, ring_enable, submit, idle, engine_buffer, fill_buffer;
  wire [19:0] ring_inputs, ring_input_pages, ring_results, ring_result_pages;
  wire [31:0] doorbell, completed;
  wire [1:0] inputs_in_use;
  wire unused = &{doorbell, completed};

  wire part_valid, part_buffer, part_is_last;
  wire [15:0] part_verdicts, part_soft_rows, part_error_item;
  wire [7:0] part_error;
  wire [127:0] verdict_row, soft_row;

  // The host fills and drains the buffers through the data port,
  wire port_valid;
  wire [ROW_BITS:0] port_input_row;
  wire [15:0] port_strobes;
  wire [127:0] port_data;
  wire [14:0] port_output_row;

  goshawk_axi_write #(.ID_BITS(ID_BITS), .INPUT_BYTES(INPUT_BYTES)) axi_write (
      .inputs_in_use(ring_enable ? 2'b11 : inputs_in_use), .input_valid(port_valid),
      .input_row(port_input_row), .input_strobes(port_strobes), .input_data(port_data), .*
  );
  goshawk_axi_read #(
      .ID_BITS(ID_BITS), .SOFT_BITS(SOFT_BITS), .CANDIDATES(CANDIDATES)
  ) axi_read (.output_row(port_output_row), .*);

  // or the ring does through the memory port, in incrementing bursts of 16 whole beats.
  wire reads_are_quiet, writes_are_quiet, ring_valid, ring_drain;
  wire ring_fill, ring_is_last, ring_returns_soft;
  wire [ROW_BITS:0] ring_input_row;
  wire [127:0] ring_data;
  wire [14:0] ring_output_row;
  wire [7:0] ring_fill_error, ring_error;
  wire [15:0] ring_error_item;
  wire [23:0] ring_bursts;

  assign {m_axi_awlen, m_axi_awsize, m_axi_awburst} = {8'd15, 3'd4, 2'b01};
  assign {m_axi_arlen, m_axi_arsize, m_axi_arburst} = {8'd15, 3'd4, 2'b01};
  assign {m_axi_wstrb, m_axi_bready, m_axi_rready} = '1;

  goshawk_ring_read #(.ROW_BITS(ROW_BITS)) ring_read (
      .rst(clear), .enable(ring_enable && !resetting), .quiet(reads_are_quiet),
      .slots({ring_inputs, 4'b0}), .slot_bursts({ring_input_pages, 4'b0}),
      .submitted(doorbell[1:0]), .fill(ring_fill), .fill_is_last(ring_is_last),
      .fill_returns_soft(ring_returns_soft), .fill_error(ring_fill_error),
      .input_valid(ring_valid), .input_row(ring_input_row), .input_data(ring_data), .*
  );
  goshawk_ring_write ring_write (
      .rst(clear), .enable(ring_enable && !resetting), .quiet(writes_are_quiet),
      .slots({ring_results, 4'b0}), .slot_bursts({ring_result_pages, 4'b0}),
      .completed(completed[15:0]), .drain(ring_drain), .output_row(ring_output_row),
      .result_bursts(ring_bursts), .error(ring_error), .error_item(ring_error_item), .*
  );

  // Without the ring a batch is one part, and complete once that is decoded.
  wire drain = ring_enable ? ring_drain : part_valid;

  goshawk_registers #(
      .LANES(LANES), .INPUT_BYTES(INPUT_BYTES), .SOFT_BITS(SOFT_BITS), .CANDIDATES(CANDIDATES),
      .MAP_ENTRIES(MAP_ENTRIES), .CARD_MEMORY_BYTES(CARD_MEMORY_BYTES)
  ) registers (
      .ring_is_quiet(reads_are_quiet && writes_are_quiet), .complete(drain && part_is_last),
      .verdicts(ring_enable ? 16'b0 : part_verdicts),
      .result_bursts(ring_enable ? ring_bursts : 24'b0),
      .error(ring_enable ? ring_error : part_error),
      .error_item(ring_enable ? ring_error_item : part_error_item), .*
  );

  wire done, soft_write, verdict_write;
  wire [15:0] batch_number, reported, soft_rows, error_item;
  wire [7:0] error;
  wire [2*ROW_BITS+5:0] read_addresses;
  wire [159:0] read_data;
  wire [SOFT_ADDRESS_BITS-3:0] soft_address;
  wire [31:0] soft_data;
  wire [INDEX_BITS:0] verdict_address;
  wire [127:0] verdict_data;

  goshawk_sequencer sequencer (
      .rst(clear), .fill(ring_enable ? ring_fill : submit),
      .fill_is_last(!ring_enable || ring_is_last),
      .fill_returns_soft(ring_enable && ring_returns_soft),
      .fill_error(ring_enable ? ring_fill_error : 8'b0), .*
  );

  wire input_valid = ring_enable ? ring_valid : port_valid;
  wire [ROW_BITS:0] input_row = ring_enable ? ring_input_row : port_input_row;

  goshawk_inputs #(.ROW_BITS(ROW_BITS)) inputs (
      .input_strobes(ring_enable ? 16'hFFFF : port_strobes),
      .input_data(ring_enable ? ring_data : port_data), .*
  );
  goshawk_outputs #(.SOFT_ADDRESS_BITS(SOFT_ADDRESS_BITS), .INDEX_BITS(INDEX_BITS)) outputs (
      .output_row(ring_enable ? ring_output_row : port_output_row), .*
  );
  goshawk_engine #(
      .LANES(LANES), .INPUT_BYTES(INPUT_BYTES), .SOFT_BITS(SOFT_BITS), .CANDIDATES(CANDIDATES),
      .MAP_ENTRIES(MAP_ENTRIES)
  ) engine (.rst(idle), .*);

`ifdef FORMAL
  initial assume (rst);

  (* hierconn *) wire [2:0] \sequencer.f_parts , \sequencer.f_batches ;
  (* hierconn *) wire [1:0] \ring_read.fetched ;
  (* hierconn *) wire \registers.has_started , \ring_read.starts_batch , \ring_write.starts_batch ;

  wire [1:0] f_in_flight = doorbell[1:0] - completed[1:0];
  wire [1:0] f_unfilled = ring_enable ? doorbell[1:0] - \ring_read.fetched : 2'(submit);

  always_comb
    if (!rst) begin
      if (input_valid && !idle)
        spares_the_input_in_use : assert (input_row[ROW_BITS] != engine_buffer);
      if (clear) resets_between_bursts : assert (!m_axi_arvalid && !m_axi_awvalid && !m_axi_wvalid);
      no_batch_lost : assert (f_in_flight == 4'(f_unfilled) + \sequencer.f_batches );

      if (!ring_enable) begin
        assert (\sequencer.f_parts == \sequencer.f_batches && \ring_read.fetched == 0);
        assert (&{reads_are_quiet, writes_are_quiet});
        assert (&{\ring_read.starts_batch , \ring_write.starts_batch });
      end
      if (!\registers.has_started )
        assert ({doorbell[1:0], completed[1:0], \sequencer.f_parts } == 0);
    end
`endif
endmodule

`default_nettype wire
