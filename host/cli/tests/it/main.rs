//! Tests of the goshawk binary, one module a topic.

mod bench;
mod compatibility;
mod formats;
mod fpga;
#[cfg(all(target_os = "linux", feature = "gpu"))]
mod gpu;
mod inputs;
mod messages;
#[cfg(unix)]
mod pipes;
mod plan;
#[cfg(unix)]
mod radios;
mod recordings;
mod run;
mod stats;
mod statuses;
mod system;
mod traces;
mod vectors;
mod wall_clock;
