//! Each shader against its twin, on signals that reach all their branches.

use std::sync::{LazyLock, Mutex, PoisonError};

use goshawk_engine::EngineOptions;
use goshawk_engine::compute::Gpu;
use goshawk_lte::{CyclicPrefix, Duplex, TddConfig};
use goshawk_synth::{Fading, Profile};
use num_complex::Complex32;

use super::deviation::{Deviations, Quantity};
use super::*;
use crate::front_end::{FrontEnd, Keep};
use crate::signal::Route;
use crate::{InputOptions, Source};

/// Runs `test` on the one device whose shaders are compiled.
fn on_device(test: impl FnOnce(&SharedDevice)) {
    static DEVICE: LazyLock<Mutex<SharedDevice>> = LazyLock::new(|| Mutex::new(fresh_device()));
    test(&DEVICE.lock().unwrap_or_else(PoisonError::into_inner));
}

fn fresh_device() -> SharedDevice {
    SharedDevice::new(Gpu::open(&EngineOptions::default()).unwrap())
}

fn station(pci: u16, prbs: usize, ports: usize, snr_db: f32) -> Station {
    let (bandwidth, ports) = (Bandwidth::new(prbs).unwrap(), Ports::new(ports).unwrap());
    let mut station = Station::new(Cell::fdd(Pci::new(pci).unwrap(), bandwidth, ports));
    (station.snr_db, station.fading) = (snr_db, Some(Fading::new(Profile::Eva, 5.0)));
    station
}

/// Of 42 ms.
fn scenario(rate_hz: f64, antennas: usize, stations: Vec<Station>) -> Scenario {
    let mut scenario = Scenario::new(Radio::new(rate_hz), stations, 0.042);
    (scenario.radio.antennas, scenario.radio.dc_db) = (antennas, Some(10.0));
    scenario
}

fn lockstep(device: &SharedDevice, scenario: &Scenario) -> Lockstep {
    Lockstep::new(device, scenario, Config::default(), |_| ()).unwrap()
}

/// Steps of 4 ms, so that the model soon has the memory and the filters of a running cell.
#[track_caller]
fn assert_twins(mut lockstep: Lockstep) -> Deviations {
    (1..41).step_by(4).for_each(|first| lockstep.step(first..first + 4).unwrap());
    eprintln!("{}", lockstep.deviations.summary());
    assert_eq!(lockstep.deviations.excess(), None);
    assert!(lockstep.deviations.of(Quantity::Grids).is_some());
    assert_eq!(lockstep.gpu.offload().unwrap().on_cpu, [""; 0]);
    lockstep.deviations
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn the_check_at_open_runs_every_shader_of_the_front_end() {
    let device = fresh_device();
    check(&device).unwrap();
    let compiled = device.lock().workspace.shaders();
    assert_eq!(compiled, goshawk_kernels::front_end::ALL.len());
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn a_device_that_gives_other_results_refuses_all_further_work() {
    let device = fresh_device();
    let mut lockstep = lockstep(&device, &scenario(1.92e6, 1, vec![station(1, 6, 2, 20.0)]));
    lockstep.step(1..3).unwrap();
    // The device keeps the samples that it has, as if its memory were corrupt.
    let other = scenario(1.92e6, 1, vec![station(1, 6, 2, 19.0)]);
    let options = InputOptions { rate_hz: Some(1.92e6), ..InputOptions::default() };
    let source = Source::from_samples(other.record().unwrap().samples, &options).unwrap();
    (lockstep.window, lockstep.surveys) = lockstep::read(source).unwrap();
    let error = judge(&device, lockstep).unwrap_err().to_string();
    assert!(error.starts_with("the gpu device failed: its front end is wrong: "), "{error}");
    assert_eq!(check(&device).unwrap_err().to_string(), error);
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn one_cell_at_every_width_and_with_any_ports_and_antennas() {
    on_device(|device| {
        for (pci, prbs, ports, antennas, snr_db, rate_hz) in [
            (10, 6, 1, 1, 25.0, 1.92e6),
            (11, 15, 4, 2, 25.0, 3.84e6),
            (12, 25, 2, 4, 6.0, 5.76e6),
            (13, 50, 4, 1, 3.0, 9.6e6),
            (14, 75, 1, 1, 15.0, 15.36e6),
            (15, 100, 2, 1, 20.0, 30.72e6),
        ] {
            let cell = station(pci, prbs, ports, snr_db);
            let mut lockstep = lockstep(device, &scenario(rate_hz, antennas, vec![cell]));
            (lockstep.route, lockstep.measures_power) = (Route::Direct, pci % 2 == 0);
            assert_twins(lockstep);
        }
    });
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn a_carrier_is_cut_out_at_any_usual_rate_and_without_its_tones() {
    on_device(|device| {
        for (rate_hz, antennas) in [(2.048e6, 2), (10e6, 1), (25e6, 1), (61.44e6, 1)] {
            let mut cell = station(16, 6, 2, 25.0);
            cell.offset_hz = -0.17 * rate_hz;
            let (scenario, tone) = (scenario(rate_hz, antennas, vec![cell]), -0.17 + 1e5 / rate_hz);
            let add_tone = |samples: &mut [_]| lockstep::add_tone(samples, tone);
            let mut lockstep =
                Lockstep::new(device, &scenario, Config::default(), add_tone).unwrap();
            lockstep.search();
            assert!(assert_twins(lockstep).of(Quantity::PssPeaks).is_some());
        }
    });
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn tdd_mbsfn_an_extended_prefix_and_a_fast_channel() {
    let [mut tdd, mut mbsfn, mut extended, mut fast] =
        [17, 18, 19, 20].map(|it| station(it, 15, 2, 22.0));
    (tdd.cell.duplex, tdd.config.tdd_config) = (Duplex::Tdd, TddConfig::new(1));
    let config = b"[[mbsfn]]\nsubframes = [1, 3, 7]";
    mbsfn.config = Config::parse(config).unwrap().cell(mbsfn.cell.pci).clone();
    extended.cell.cp = CyclicPrefix::Extended;
    fast.fading = Some(Fading::new(Profile::Etu, 700.0));
    on_device(|device| {
        let known = (mbsfn.clone(), false);
        let unknown = [tdd, mbsfn, extended, fast].map(|cell| (cell, true));
        for (cell, looks_for_mbsfn) in unknown.into_iter().chain([known]) {
            let mut lockstep = lockstep(device, &scenario(3.84e6, 1, vec![cell]));
            (lockstep.measures_power, lockstep.looks_for_mbsfn) = (false, looks_for_mbsfn);
            assert_twins(lockstep);
        }
    });
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn cells_of_any_width_are_cancelled_on_the_grid_and_in_time() {
    on_device(|device| {
        for (keep, lag_s, ports, antennas) in [
            (Keep::ControlRegion, 0.0, 2, 1),
            (Keep::ControlRegion, 1e-6, 4, 2),
            (Keep::AllCrs, 0.43e-3, 1, 2),
        ] {
            let mut cells = [(21, 25, 30.0), (22, 15, 24.0), (23, 25, 18.0)]
                .map(|(pci, prbs, snr_db)| station(pci, prbs, ports, snr_db));
            (cells[1].elapsed_s, cells[1].offset_hz) = (lag_s, 60.0);
            let mut lockstep = lockstep(device, &scenario(7.68e6, antennas, cells.to_vec()));
            lockstep.keep = keep;
            assert_twins(lockstep);
        }
    });
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn short_tti_on_the_crs_and_on_the_dmrs() {
    on_device(|device| {
        for (signal, antennas) in [("\"crs\"\nsymbols = 2", 1), ("\"dmrs\"", 2)] {
            let toml = CONFIG.replace("\"dmrs\"", signal);
            let config = Config::parse(toml.as_bytes()).unwrap();
            let mut cell = station(24, 15, 2, 20.0);
            cell.traffic.ues = config.ues().to_vec();
            let scenario = scenario(3.84e6, antennas, vec![cell]);
            assert_twins(Lockstep::new(device, &scenario, config, |_| ()).unwrap());
        }
    });
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn samples_of_every_type_are_converted_with_their_gaps_swaps_and_mirror() {
    let scenario = scenario(1.92e6, 2, vec![station(25, 6, 2, 25.0)]);
    let samples = scenario.record().unwrap().samples;
    let peak = samples.iter().map(|it| it.norm()).fold(0.0, f32::max);
    type Store = fn(f32) -> Vec<u8>;
    let types: [(&str, Store); 5] = [
        ("ci8", |it| vec![(it * 127.0) as i8 as u8]),
        ("cu8", |it| vec![(it * 127.0 + 128.0) as u8]),
        ("ci16_le", |it| ((it * 3e4) as i16).to_le_bytes().to_vec()),
        ("ci16_be", |it| ((it * 3e4) as i16).to_be_bytes().to_vec()),
        // A NaN makes a gap.
        ("cf32_le", |it| if it > 0.8 { f32::NAN } else { it }.to_le_bytes().to_vec()),
    ];
    on_device(|device| {
        for (index, (name, store)) in types.into_iter().enumerate() {
            let (swap_iq, is_mirrored) = (index % 2 == 1, index >= 2);
            let parts = |it: &Complex32| match if is_mirrored { it.conj() } else { *it } {
                it if swap_iq => [it.im, it.re],
                it => [it.re, it.im],
            };
            let bytes: Vec<u8> =
                samples.iter().flat_map(parts).flat_map(|it| store(it / peak)).collect();
            let (rate_hz, datatype, channels) = (Some(1.92e6), name.parse().ok(), Some(2));
            let options =
                InputOptions { rate_hz, datatype, channels, swap_iq, ..Default::default() };
            let mut lockstep = lockstep(device, &scenario);
            (lockstep.window, lockstep.surveys) =
                lockstep::read(Source::from_bytes(bytes, &options).unwrap()).unwrap();
            (lockstep.route, lockstep.is_mirrored) = (Route::Direct, is_mirrored);
            lockstep.search();
            assert_twins(lockstep);
        }
    });
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn an_odd_rate_is_left_to_the_twin_and_said_to_be() {
    on_device(|device| {
        let mut lockstep = lockstep(device, &scenario(2.1e6, 1, vec![station(26, 6, 2, 25.0)]));
        lockstep.step(1..5).unwrap();
        assert_eq!(lockstep.deviations.of(Quantity::Grids), Some(0.0));
        let line = "the carrier at +0.000 MHz ran on the CPU: at this sample rate its transforms \
                    have a prime factor above 5";
        assert_eq!(lockstep.gpu.offload().unwrap().on_cpu, [line]);
    });
}
