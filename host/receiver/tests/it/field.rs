//! The faults that radios and networks have in the field.

use std::f64::consts::TAU;

use goshawk_lte::{Bandwidth, CyclicPrefix, Pci, PhichResource, Ports, SubframeKind, TddConfig};
use goshawk_receiver::{GapCause, Options};
use goshawk_synth::{Dropout, Fading, Load, Profile, Radio, Scenario, Station};
use num_complex::Complex32;

use crate::harness::{Run, alone, station, tdd};

/// Samples in a millisecond, at the customary rate of 15 PRBs.
const MS: usize = 3840;

fn impaired(scenario: &Scenario, impair: impl FnOnce(&mut [Complex32])) -> Run {
    let mut recording = scenario.record().unwrap();
    impair(&mut recording.samples);
    Run::of(scenario, recording, &Options::default())
}

fn wave(hz: f64, sample: usize) -> Complex32 {
    Complex32::cis((TAU * (hz * sample as f64 / 3.84e6).fract()) as f32)
}

fn causes(run: &Run) -> Vec<GapCause> {
    run.gaps.iter().map(|gap| gap.cause).collect()
}

#[test]
fn a_step_in_frequency_is_a_gap_and_a_new_lock() {
    let mut extended = station(81, 15, 1);
    extended.cell.cp = CyclicPrefix::Extended;
    for (station, hz) in [
        (station(80, 15, 2), 2e3),
        (station(80, 15, 2), -3.5e3),
        (extended, 4e3),
        (tdd(station(82, 15, 2), 2), -6e3),
    ] {
        let run = impaired(&alone(station, 0.3), |samples| {
            samples
                .iter_mut()
                .enumerate()
                .skip(127 * MS)
                .for_each(|(n, sample)| *sample *= wave(hz, n));
        });
        run.assert_cells();
        run.assert_finds(0.99, |subframe, _| {
            !(120 * MS..145 * MS).contains(&(subframe.sample as usize))
        });
        run.assert_nothing_false();
        assert_eq!(causes(&run), [GapCause::LostLock], "{hz}");
    }
}

#[test]
fn a_restart_with_other_settings_is_a_new_cell_with_or_without_a_pause() {
    let changes: [fn(&mut Station); 4] = [
        |it| it.cell.phich_resource = PhichResource::OneSixth,
        |it| it.cell.ports = Ports::Four,
        |it| it.cell.bandwidth = Bandwidth::Prb6,
        |it| it.config.tdd_config = TddConfig::new(2),
    ];
    for (change, pause_s) in changes.into_iter().flat_map(|change| [(change, 0.0), (change, 0.053)])
    {
        let mut before = tdd(station(83, 15, 2), 1);
        let mut after = before.clone();
        change(&mut after);
        (before.on_air_s.end, after.on_air_s.start) = (0.15, 0.15 + pause_s);
        let run = Run::blind(&Scenario::new(Radio::new(3.84e6), vec![before, after], 0.4));
        run.assert_cells();
        run.assert_finds(0.99, |subframe, _| {
            !(135 * MS..225 * MS).contains(&(subframe.sample as usize))
        });
        assert_eq!(causes(&run).last(), Some(&GapCause::CellGone));
    }
}

#[test]
fn cells_that_come_and_go_are_decoded_from_their_start_and_leave_no_ghost() {
    let passing = |index: u16| {
        let mut station = station(90 + 37 * index, 6, 2);
        station.on_air_s = 0.33 * f64::from(index)..0.33 * f64::from(index) + 0.31;
        (station.snr_db, station.offset_hz) =
            (15.0, [0.0, -0.93e6, 0.77e6][usize::from(index % 3)]);
        station
    };
    let run = Run::blind(&Scenario::new(Radio::new(3.84e6), (0..6).map(passing).collect(), 2.2));
    run.assert_complete();
    assert_eq!(causes(&run), [GapCause::CellGone; 6]);
    let on_air = run.sent.iter().filter(|it| !it.is_cut).count();
    assert!(run.subframes.len().abs_diff(on_air) <= 6, "{} of {on_air}", run.subframes.len());
}

#[test]
fn a_cell_is_found_at_once_after_a_retune_that_nothing_marks() {
    for offset_hz in [40e3, 500e3] {
        let (mut before, mut after) = (station(84, 15, 2), station(84, 15, 2));
        (before.on_air_s.end, after.on_air_s.start, after.offset_hz) = (0.13, 0.13, offset_hz);
        Run::blind(&Scenario::new(Radio::new(3.84e6), vec![before, after], 0.4)).assert_complete();
    }
}

#[test]
fn a_tone_among_the_synchronisation_signals_is_notched() {
    for (hz, from_ms) in [(-212_345.0, 0), (31e3, 80)] {
        let run = impaired(&alone(station(85, 15, 2), 0.2), |samples| {
            let level = (samples.iter().map(Complex32::norm_sqr).sum::<f32>()
                / samples.len() as f32)
                .sqrt();
            samples
                .iter_mut()
                .enumerate()
                .skip(from_ms * MS)
                .for_each(|(n, sample)| *sample += 10.0 * level * wave(hz, n));
        });
        run.assert_complete();
    }
}

#[test]
fn a_neighbour_40_db_up_is_filtered_out_at_the_native_rate() {
    let (mut own, mut neighbour) = (station(86, 25, 2), station(87, 6, 2));
    (own.offset_hz, own.snr_db) = (-0.3e6, 20.0);
    (neighbour.offset_hz, neighbour.snr_db, neighbour.on_air_s.start) = (3.05e6, 60.0, 0.08);
    let run = Run::blind(&Scenario::new(Radio::new(7.68e6), vec![own, neighbour], 0.25));
    run.assert_finds(0.99, |subframe, _| subframe.station == 0);
}

#[test]
fn a_narrower_cell_that_is_asked_for_comes_on_under_another() {
    let (mut strong, mut weak, mut options) =
        (station(88, 15, 2), station(89, 6, 2), Options::default());
    (strong.snr_db, weak.snr_db, weak.elapsed_s, weak.on_air_s.start) =
        (35.0, 25.0, strong.elapsed_s, 0.25);
    weak.start = strong.start;
    strong.traffic.cfi = goshawk_lte::pcfich::Cfi::new(3);
    weak.traffic.cfi = goshawk_lte::pcfich::Cfi::new(2);
    options.pcis = vec![Pci::new(89).unwrap()];
    let run = Run::with(&Scenario::new(Radio::new(3.84e6), vec![strong, weak], 0.6), &options);
    run.assert_finds(0.9, |subframe, _| subframe.station == 1);
    assert_eq!(run.cells.len(), 1);
}

#[test]
fn two_doppler_shifts_of_872_hz_are_followed() {
    for second_gain in [1.0, 0.6] {
        let run = impaired(&alone(station(91, 15, 2), 0.3), |samples| {
            for n in (4..samples.len()).rev() {
                samples[n] =
                    samples[n] * wave(872.0, n) + second_gain * samples[n - 4] * wave(-872.0, n);
            }
        });
        run.assert_finds(0.9, |_, _| true);
        assert!(
            run.gaps.is_empty() && run.kinds.iter().all(|&kind| kind == SubframeKind::Downlink)
        );
    }
}

#[test]
fn a_rate_400_ppm_off_is_tracked_and_resampled() {
    for (prbs, clock_ppm) in [(15, 400.0), (100, -400.0)] {
        let mut scenario = alone(station(92, prbs, 2), 0.1);
        scenario.radio.clock_ppm = clock_ppm;
        let run = Run::blind(&scenario);
        run.assert_complete();
        assert!(
            (run.cells[0].clock_ppm - clock_ppm).abs() < 3.0 && run.cells[0].snr_db > 20.0,
            "{:?}",
            run.cells
        );
    }
}

#[test]
fn an_overflow_in_the_first_search_leaves_the_clock_and_the_snr_right() {
    for (at_s, samples) in [(0.035, 6), (0.052, 3), (0.035, 1000), (0.06, 20_000)] {
        let mut scenario = alone(station(93, 15, 2), 0.2);
        scenario.radio.dropouts = vec![Dropout { at_s, samples }];
        let run = Run::blind(&scenario);
        run.assert_cells();
        run.assert_finds(0.93, |_, _| true);
        let cell = &run.cells[0];
        assert!(
            cell.clock_ppm.abs() < 2.0 && (cell.snr_db - 25.0).abs() < 2.5,
            "{samples}: {cell:?}"
        );
    }
}

#[test]
fn a_run_of_zeros_is_a_gap_and_not_idle_subframes() {
    let zeros = 103 * MS..109 * MS;
    let run = impaired(&alone(station(94, 15, 2), 0.2), |samples| {
        samples[zeros.clone()].fill(Complex32::ZERO)
    });
    assert_eq!(causes(&run), [GapCause::LostLock]);
    assert!(!run.subframes.iter().any(|&sample| zeros.contains(&(sample as usize))));
    run.assert_finds(0.99, |subframe, _| !zeros.contains(&(subframe.sample as usize)));
}

#[test]
fn a_tdd_configuration_that_the_recording_does_not_show_is_unknown() {
    let mut station = tdd(station(0, 25, 2), 2);
    station.elapsed_s = 8.9e-3;
    let run = Run::blind(&alone(station, 0.0045));
    assert_eq!(run.cells.iter().map(|it| it.tdd_config).collect::<Vec<_>>(), [None]);
}

#[test]
fn a_weak_cell_under_a_busy_one_has_no_mbsfn_subframes() {
    let (mut strong, mut weak) = (station(95, 15, 2), station(96, 15, 2));
    (strong.traffic.fill_prbs, strong.snr_db, weak.snr_db, weak.elapsed_s) =
        (true, 25.0, 18.0, strong.elapsed_s);
    weak.fading = Some(Fading::new(Profile::Eva, 70.0));
    let run = Run::blind(&Scenario::new(Radio::new(3.84e6), vec![strong, weak], 0.3));
    assert!(run.cells.len() == 2 && run.kinds.iter().all(|&kind| kind == SubframeKind::Downlink));
}

#[test]
fn two_fading_cells_of_equal_power_are_found_in_10_ms() {
    for seed in 0..8 {
        let mut stations = vec![station(100, 25, 2), station(101 + seed, 25, 2)];
        for station in &mut stations {
            (station.fading, station.elapsed_s) =
                (Some(Fading::new(Profile::Eva, 5.0)), 1.1e-3 * f64::from(seed));
        }
        let mut scenario = Scenario::new(Radio::new(7.68e6), stations, 0.01);
        scenario.seed = seed.into();
        Run::blind(&scenario).assert_cells();
    }
}

#[test]
fn a_weak_tdd_cell_is_found_in_less_than_a_frame() {
    for config in [1, 2, 3, 4, 5] {
        let mut station = tdd(station(110 + u16::from(config), 6, 1), config);
        (station.snr_db, station.elapsed_s, station.traffic.load) = (-1.0, 5.3e-3, Load::Light);
        assert_eq!(Run::blind(&alone(station, 0.0099)).cells.len(), 1, "{config}");
    }
}

#[test]
fn a_carrier_490_khz_off_centre_is_found_at_the_lowest_customary_rate() {
    for offset_hz in [-490e3, 490e3] {
        let mut station = station(120, 6, 2);
        station.offset_hz = offset_hz;
        Run::blind(&alone(station, 0.05)).assert_cells();
    }
}

#[test]
fn at_a_poor_snr_as_many_dcis_are_false_as_their_confidences_say() {
    let (mut station, mut options) = (station(121, 25, 2), Options::default());
    (station.snr_db, options.min_confidence) = (-2.0, Some(0.6));
    let run = Run::with(&alone(station, 8.0), &options);
    let expected: f32 = run.dcis.iter().map(|dci| 1.0 - dci.confidence).sum();
    let ratio = run.unsent().len() as f32 / expected;
    assert!(expected > 20.0 && (0.4..2.0).contains(&ratio), "{ratio} of {expected}");
}
