//! The samples, read with a plain FFT.

use goshawk_lte::{Bandwidth, Cell, Ports, crs};
use goshawk_synth::{Dropout, Fading, Load, Profile, Radio, Scenario};
use num_complex::Complex32;
use rustfft::FftPlanner;

use crate::{alone, station};

/// The bins of `symbol` of the subframe at `start`, from the lowest subcarrier up and round. The
/// centre is left out. The window opens `early` samples before the prefix ends.
fn bins(
    cell: &Cell,
    samples: &[Complex32],
    start: i64,
    symbol: usize,
    early: usize,
) -> Vec<Complex32> {
    let (size, half) = (cell.bandwidth.fft_size(), cell.bandwidth.subcarriers() / 2);
    let first = start as usize + cell.cp.symbol_start_ts(symbol) * size / 2048 - early;
    let mut bins = samples[first..first + size].to_vec();
    bins.rotate_left(early);
    FftPlanner::new().plan_fft_forward(size).process(&mut bins);
    bins.rotate_right(half);
    bins.remove(half);
    bins
}

fn power<'a>(values: impl IntoIterator<Item = &'a Complex32>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value| (sum + f64::from(value.norm_sqr()), count + 1.0));
    sum / count
}

fn db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

/// The power in the carrier and beside it, in `symbol` of every subframe.
fn inside_and_outside(scenario: &Scenario, symbol: usize, early: usize) -> (f64, f64) {
    let (cell, recording) = (&scenario.stations[0].cell, scenario.record().unwrap());
    let (mut inside, mut outside) = (Vec::new(), Vec::new());
    for subframe in &recording.subframes {
        let bins = bins(cell, &recording.samples, subframe.sample, symbol, early);
        let (carrier, beside) = bins.split_at(cell.bandwidth.subcarriers());
        inside.extend_from_slice(carrier);
        outside.extend_from_slice(beside);
    }
    (power(&inside), power(&outside))
}

#[test]
fn the_snr_is_per_resource_element_whatever_the_ports_and_channel() {
    for (ports, profile) in
        [(Ports::One, None), (Ports::Two, Some(Profile::Epa)), (Ports::Four, Some(Profile::Eva))]
    {
        let mut station = station(Bandwidth::Prb25, ports);
        station.snr_db = 6.0;
        station.fading = profile.map(|profile| Fading::new(profile, 900.0));
        station.traffic.power_spread_db = 0.0;
        (station.traffic.fill_cces, station.traffic.fill_prbs) = (true, true);
        for symbol in [0, 12] {
            let (inside, noise) = inside_and_outside(&alone(station.clone(), 0.5), symbol, 0);
            // One port leaves the places of the second one's CRS empty.
            let used = if (ports, symbol) == (Ports::One, 0) { 5.0 / 6.0 } else { 1.0 };
            let snr_db = db((inside / noise - 1.0) / used);
            assert!((snr_db - 6.0).abs() < 0.3, "{ports:?}, symbol {symbol}: {snr_db} dB");
        }
    }
}

#[test]
fn only_echoes_beyond_the_prefix_spill_into_the_next_symbol() {
    let spill_db = |profile, early| {
        let mut station = station(Bandwidth::Prb25, Ports::One);
        station.snr_db = 80.0;
        station.fading = Some(Fading::new(profile, 70.0));
        station.traffic.fill_prbs = true;
        let (inside, outside) = inside_and_outside(&alone(station, 0.05), 12, early);
        db(outside / inside)
    };
    assert!(spill_db(Profile::Eva, 0) < -75.0);
    let (on_time, early) = (spill_db(Profile::Etu, 0), spill_db(Profile::Etu, 28));
    assert!((-50.0..-30.0).contains(&on_time), "{on_time} dB");
    assert!(early > on_time + 8.0, "{early} dB");
}

#[test]
fn the_crs_lie_where_the_truth_list_says_despite_clock_error_and_lost_samples() {
    let mut station = station(Bandwidth::Prb25, Ports::One);
    (station.snr_db, station.elapsed_s) = (40.0, 0.0034);
    let cell = station.cell;
    let mut scenario = alone(station, 0.2);
    scenario.radio.clock_ppm = 50.0;
    scenario.radio.dropouts = vec![Dropout { at_s: 0.1, samples: 10_001 }];
    let recording = scenario.record().unwrap();
    assert_eq!(recording.samples.len(), 1_536_000 - 10_001);

    let (cut, whole): (Vec<_>, Vec<_>) = recording.subframes.iter().partition(|it| it.is_cut);
    assert_eq!(cut.iter().map(|it| it.time.index()).collect::<Vec<_>>(), [3, 103, 104, 203]);
    assert_eq!(
        whole.last().unwrap().sample,
        (0.1986 * 7.68e6 * 1.00005_f64).round() as i64 - 10_001
    );
    for subframe in whole {
        let bins = bins(&cell, &recording.samples, subframe.sample, 0, 4);
        let sent = crs::values(cell.pci, cell.cp, cell.bandwidth, subframe.time.subframe(), 0);
        let first = crs::first_subcarrier(cell.pci, cell.cp, 0, 0).unwrap();
        let pilots = bins[first..].iter().step_by(6).zip(sent);
        let gains: Vec<_> = pilots.map(|(got, sent)| got * sent.conj()).collect();
        let mean = gains.iter().sum::<Complex32>() / gains.len() as f32;
        // Half a sample of rounding costs a quarter, and a whole one more than half.
        assert!(f64::from(mean.norm_sqr()) > 0.72 * power(&gains), "{:?}", subframe.time);
    }
}

#[test]
fn no_other_signal_displaces_a_crs() {
    let mut station = station(Bandwidth::Prb6, Ports::Four);
    (station.snr_db, station.crs_db, station.traffic.fill_prbs) = (60.0, 6.0, true);
    let cell = station.cell;
    let samples = alone(station, 1e-3).record().unwrap().samples;
    for port in 0..4 {
        let mut gains = Vec::new();
        for symbol in 0..14 {
            let Some(first) = crs::first_subcarrier(cell.pci, cell.cp, port, symbol) else {
                continue;
            };
            let sent = crs::values(cell.pci, cell.cp, cell.bandwidth, 0, symbol);
            let bins = bins(&cell, &samples, 0, symbol, 0);
            gains.extend(bins[first..].iter().step_by(6).zip(sent).map(|(got, sent)| got / sent));
        }
        assert!(gains.iter().all(|gain| (gain / gains[0] - 1.0).norm() < 0.01), "port {port}");
    }
}

#[test]
fn the_prefix_shows_the_frequency_error_and_its_drift() {
    let mut scenario = alone(station(Bandwidth::Prb6, Ports::One), 0.5);
    scenario.stations[0].snr_db = 60.0;
    (scenario.radio.frequency_error_hz, scenario.radio.frequency_drift_hz) = (-2000.0, 8000.0);
    let recording = scenario.record().unwrap();
    for subframe in recording.subframes.iter().step_by(50) {
        let symbol = &recording.samples[subframe.sample as usize..];
        let turn: Complex32 = (0..10).map(|n| symbol[n + 128] * symbol[n].conj()).sum();
        let measured_hz = f64::from(turn.arg()) / std::f64::consts::TAU * 15e3;
        let expected_hz = -2000.0 + 8000.0 * subframe.sample as f64 / 1.92e6;
        assert!((measured_hz - expected_hz).abs() < 10.0, "{measured_hz} Hz");
    }
}

#[test]
fn a_cell_is_on_the_air_only_between_its_start_and_stop() {
    let mut station = station(Bandwidth::Prb6, Ports::Two);
    (station.snr_db, station.on_air_s, station.traffic.load) = (40.0, 0.01..0.02, Load::Idle);
    let recording = alone(station, 0.03).record().unwrap();
    assert!(recording.subframes.iter().map(|it| it.time.index()).eq(10..20));
    let powers: Vec<_> = recording.samples.chunks(19_200).map(power).collect();
    assert!(db(powers[1] / powers[0]) > 25.0 && db(powers[2] / powers[0]).abs() < 0.2);
}

#[test]
fn the_seed_decides_everything() {
    let mut scenario = alone(station(Bandwidth::Prb15, Ports::Two), 0.02);
    scenario.stations[0].fading = Some(Fading::new(Profile::Etu, 70.0));
    scenario.radio.antennas = 2;
    let first = scenario.record().unwrap();
    assert!(first == scenario.record().unwrap());
    scenario.seed = 1;
    let second = scenario.record().unwrap();
    assert!(first.samples[0] != second.samples[0] && first.subframes != second.subframes);
}

#[test]
fn values_out_of_range_are_named() {
    let refusal = |scenario: Scenario| scenario.record().unwrap_err().to_string();
    assert_eq!(
        refusal(Scenario::new(Radio::new(200e6), Vec::new(), 1.0)),
        "the sample rate in Hz is 200000000; it must be 1000000 to 122880000"
    );
    let mut station = station(Bandwidth::Prb6, Ports::One);
    station.snr_db = f32::NAN;
    assert_eq!(refusal(alone(station, 1.0)), "the SNR in dB is NaN; it must be -40 to 100");
}
