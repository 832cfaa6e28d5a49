//! Holds a GPU to the twin on the host: when it is opened on one small scene, and in tests on many.

mod deviation;
mod lockstep;
#[cfg(test)]
mod tests;

use goshawk_engine::EngineError;
use goshawk_lte::{Bandwidth, Cell, Pci, Ports};
use goshawk_synth::{Radio, Scenario, Station};

use self::lockstep::Lockstep;
use crate::Config;
use crate::device::SharedDevice;

/// Subslots with a set on the DMRS.
const CONFIG: &str = r#"
    [[ue]]
    c_rnti = 0x2A10
    transmission_mode = 9
    dl_stti_length = "subslot"
    [[ue.spdcch_set]]
    reference_signal = "dmrs"
    transmission_type = "localized"
    scrambling_id = 411
    prbs = [0, 1, 4, 5]
    candidates_per_al = [1, 1, 0, 0]
    starting_point_per_al = [0, 0, 0, 0]
"#;

/// Two sectors and an asynchronous cell, off the centre, so that every shader runs.
fn scene() -> Option<Scenario> {
    let station = |(pci, snr_db, elapsed_s): (u16, f32, f64)| {
        let mut station = Station::new(Cell::fdd(Pci::new(pci)?, Bandwidth::Prb6, Ports::Two));
        (station.snr_db, station.elapsed_s, station.offset_hz) = (snr_db, elapsed_s, 600e3);
        Some(station)
    };
    let stations = [(1, 30.0, 0.0), (2, 24.0, 0.0), (6, 18.0, 40e-6)].map(station);
    Some(Scenario::new(Radio::new(3.84e6), stations.into_iter().collect::<Option<_>>()?, 0.007))
}

/// Fails, and leaves the device refusing all work, if it does not give what the twin does.
pub(super) fn check(device: &SharedDevice) -> Result<(), EngineError> {
    let config = Config::parse(CONFIG.as_bytes()).ok();
    let lockstep = scene().zip(config).and_then(|(scene, config)| {
        Lockstep::new(device, &scene, config, |samples| lockstep::add_tone(samples, 0.21))
    });
    judge(device, lockstep.expect("the scene is a valid one"))
}

fn judge(device: &SharedDevice, mut lockstep: Lockstep) -> Result<(), EngineError> {
    lockstep.search();
    lockstep.step(1..4)?;
    match lockstep.deviations.excess() {
        Some(excess) => Err(device.lock().gpu.fail(&format!("its front end is wrong: {excess}"))),
        None => Ok(()),
    }
}
