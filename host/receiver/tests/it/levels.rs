//! Received power, and the PRBs that carry it.

use std::ops::ControlFlow;

use goshawk_engine::{Backend, EngineOptions};
use goshawk_lte::dci::{Direction, PrbSet};
use goshawk_receiver::{Event, InputOptions, Options, Source};
use goshawk_synth::{Load, Radio, Scenario};

use crate::harness::{Run, alone, station};

#[test]
fn the_levels_are_those_of_the_samples() {
    // The second rate takes the carrier through the channeliser.
    for (rate_hz, ports, snr_db) in [(7.68e6, 1, 20.0), (10e6, 2, 5.0)] {
        let mut station = station(21, 25, ports);
        (station.traffic.fill_cces, station.traffic.fill_prbs, station.snr_db) =
            (true, true, snr_db);
        station.traffic.power_spread_db = 0.0;
        let scenario = Scenario::new(Radio::new(rate_hz), vec![station], 0.1);
        let recording = scenario.record().unwrap();
        let power = recording.samples.iter().map(|it| it.norm_sqr()).sum::<f32>()
            / recording.samples.len() as f32;
        // All 300 subcarriers are in use, and the noise fills the whole recording.
        let noise = 10_f32.powf(-snr_db / 10.0);
        let rsrp_dbfs = 10.0 * (power / (300.0 + noise * rate_hz as f32 / 15e3)).log10();
        let rsrq_db = -10.0 * (12.0 * (1.0 + noise)).log10();

        let cell = Run::of(&scenario, recording, &Options::default()).cells.remove(0);
        let errors = [
            cell.rsrp_dbfs.unwrap() - rsrp_dbfs,
            cell.rsrq_db.unwrap() - rsrq_db,
            cell.snr_db - snr_db,
        ];
        assert!(errors.iter().all(|db| db.abs() < 0.6), "{errors:?}");
    }
}

/// Of the PRBs with a grant and of those without, the shares that are said to carry power.
fn powered_shares(snr_db: f32) -> [f32; 2] {
    let mut station = station(22, 25, 2);
    (station.traffic.load, station.snr_db) = (Load::Light, snr_db);
    let scenario = alone(station, 0.2);
    let (recording, mut input, mut options) =
        (scenario.record().unwrap(), InputOptions::default(), Options::default());
    (input.rate_hz, options.measure_power) = (Some(scenario.radio.rate_hz), true);
    let mut counts = [[0; 2]; 2];
    let sink = |event: Event<'_>| {
        if let Event::Subframe(subframe) = event {
            let sent = recording.subframes.iter().find(|it| it.time == subframe.time).unwrap();
            let grants = sent
                .dcis
                .iter()
                .filter_map(|it| it.grant)
                .filter(|it| it.direction == Direction::Downlink);
            let granted = grants.fold(PrbSet::default(), |all, it| all | it.prbs[0]);
            for prb in (0..25).filter(|_| !sent.is_cut) {
                let is_powered = subframe.powered_prbs.unwrap().contains(prb);
                counts[usize::from(!granted.contains(prb))][usize::from(is_powered)] += 1;
            }
        }
        ControlFlow::Continue(())
    };
    let mut source = Source::from_samples(recording.samples.clone(), &input).unwrap();
    let mut engine = Backend::Cpu.open(&EngineOptions::default()).unwrap();
    goshawk_receiver::decode(&mut source, &mut *engine, &options, sink).unwrap();
    counts.map(|[quiet, powered]| powered as f32 / (quiet + powered) as f32)
}

#[test]
fn power_shows_on_the_granted_prbs_and_seldom_elsewhere() {
    let shares = [20.0, 6.0, 0.0].map(powered_shares);
    let least = [0.999, 0.9, 0.2];
    assert!(
        shares.iter().zip(least).all(|(it, least)| it[0] > least && it[1] < 0.005),
        "{shares:?}"
    );
}

#[test]
fn carriers_that_overlap_are_warned_of_once() {
    for (apart_hz, warnings) in [(1.8e6, 1), (2.1e6, 0)] {
        let (mut wide, mut narrow) = (station(23, 15, 1), station(24, 6, 1));
        (wide.offset_hz, narrow.offset_hz) = (-0.5e6, apart_hz - 0.5e6);
        let run = Run::blind(&Scenario::new(Radio::new(5.76e6), vec![wide, narrow], 0.1));
        assert_eq!((run.cells.len(), run.warnings.len()), (2, warnings), "{:?}", run.warnings);
        assert!(
            run.warnings
                .iter()
                .all(|it| it.contains("at -0.5 and +1.3 MHz from the centre overlap"))
        );
    }
}
