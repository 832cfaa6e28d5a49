//! The AXI core of goshawk's FPGA engine, and its register map.
//!
//! This crate serves `goshawk-engine`. It carries the RTL, so that an installed binary can build
//! the simulator.

#[doc(hidden)]
pub mod map;

/// A source file's name and text.
#[doc(hidden)]
pub type Source = (&'static str, &'static str);

macro_rules! sources {
    ($folder:literal: $($name:literal)*) => {
        &[$(($name, include_str!(concat!("../", $folder, "/", $name)))),*]
    };
}

/// The modules and headers of the core. The top module is `goshawk_core`.
#[doc(hidden)]
pub const RTL: &[Source] = sources! { "rtl":
    "goshawk_axi_read.sv"
    "goshawk_axi_write.sv"
    "goshawk_code.svh"
    "goshawk_collect.sv"
    "goshawk_combine.sv"
    "goshawk_conjugate_product.sv"
    "goshawk_core.sv"
    "goshawk_delay.sv"
    "goshawk_dematch.sv"
    "goshawk_demodulator.sv"
    "goshawk_dispatch.sv"
    "goshawk_dual_ram.sv"
    "goshawk_engine.sv"
    "goshawk_feed.sv"
    "goshawk_fetch.sv"
    "goshawk_fifo.sv"
    "goshawk_gather.sv"
    "goshawk_inputs.sv"
    "goshawk_interleaver.sv"
    "goshawk_lane.sv"
    "goshawk_magnitudes.sv"
    "goshawk_map.svh"
    "goshawk_map_store.sv"
    "goshawk_outputs.sv"
    "goshawk_plan.sv"
    "goshawk_ram.sv"
    "goshawk_registers.sv"
    "goshawk_ring_read.sv"
    "goshawk_ring_write.sv"
    "goshawk_sequencer.sv"
    "goshawk_tables.sv"
    "goshawk_traceback.sv"
    "goshawk_trellis.sv"
};

/// The program that drives the AXI ports of the core under Verilator.
#[doc(hidden)]
pub const HARNESS: Source = ("harness.cpp", include_str!("../tb/harness.cpp"));

/// The memory that [`HARNESS`] puts behind the memory port.
#[doc(hidden)]
pub const MEMORY_MODEL: Source = ("memory_model.h", include_str!("../tb/memory_model.h"));
