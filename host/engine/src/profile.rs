//! What a batch cost on a device.

use std::time::Duration;

/// The cost of one batch, as [`Engine::profile`](crate::Engine::profile) reports it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Profile {
    /// The name and the time on the device of each stage, in order. It is empty unless
    /// [`EngineOptions::time_stages`](crate::EngineOptions::time_stages) is set and the device
    /// has a clock.
    pub stages: Vec<(&'static str, Duration)>,
    /// The caller's time in packing, submitting and unpacking, without the wait for the device.
    pub host_time: Duration,
    /// Bytes sent to the device.
    pub bytes_up: u64,
    /// Bytes read back from it.
    pub bytes_down: u64,
    /// Kernel launches, or rings of the FPGA's doorbell.
    pub dispatches: u64,
    /// The clock cycles that an FPGA core counted.
    pub device_cycles: Option<u64>,
}
