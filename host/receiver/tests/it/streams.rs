//! What happens as time goes by.

use goshawk_lte::SubframeTime;
use goshawk_receiver::{GapCause, Options};
use goshawk_synth::{Dropout, Fading, Profile, Radio, Scenario};

use crate::harness::{Run, alone, station, tdd};

#[test]
fn the_frame_number_wraps() {
    let mut station = station(70, 15, 2);
    station.start = SubframeTime::new(1020, 6).unwrap();
    let run = Run::blind(&alone(station, 0.1));
    run.assert_complete();
    assert!([1023, 0].iter().all(|&sfn| run.dcis.iter().any(|dci| dci.identity.time.sfn() == sfn)));
}

#[test]
fn drifting_oscillators_are_followed() {
    let mut scenario = alone(station(71, 15, 2), 1.0);
    let radio = &mut scenario.radio;
    (radio.frequency_error_hz, radio.frequency_drift_hz) = (20e3, -1000.0);
    (radio.clock_ppm, radio.clock_drift_ppm) = (-20.0, 5.0);
    let run = Run::blind(&scenario);
    run.assert_complete();
    assert_eq!(run.gaps, []);
}

/// Lock is regained within 40 ms of a loss of `samples` at 3.84 Msps, and the gap is reported.
fn survives_a_loss_of(samples: u64, is_tdd: bool) {
    const LOSS: i64 = 577_000;
    const RELOCKED: i64 = LOSS + 40 * 3840;
    let station = station(72, 15, 2);
    let mut scenario = alone(if is_tdd { tdd(station, 1) } else { station }, 0.35);
    scenario.radio.dropouts = vec![Dropout { at_s: LOSS as f64 / 3.84e6, samples }];
    let run = Run::blind(&scenario);
    run.assert_cells();
    // Nothing tells where between two MIBs whole frames were lost, so the gap takes in that frame.
    let in_doubt = if samples.is_multiple_of(38_400) { 38_400 } else { 0 };
    run.assert_finds(0.99, |subframe, _| subframe.sample < LOSS - in_doubt);
    run.assert_finds(0.99, |subframe, _| subframe.sample > RELOCKED);
    run.assert_nothing_false();
    assert_eq!(run.gaps.iter().map(|gap| gap.cause).collect::<Vec<_>>(), [GapCause::LostLock]);
    let gap = &run.gaps[0];
    assert!(
        (gap.sample as i64 - LOSS).abs() < 10 * 3840
            && (gap.sample + gap.samples) as i64 <= RELOCKED,
        "{gap:?}"
    );
}

#[test]
fn a_few_lost_samples() {
    survives_a_loss_of(100, false);
}

#[test]
fn a_lost_buffer() {
    survives_a_loss_of(131_072, false);
    survives_a_loss_of(16_384, true);
}

#[test]
fn a_loss_of_whole_frames_which_only_the_mib_reveals() {
    survives_a_loss_of(3 * 38_400, false);
}

#[test]
fn one_cell_goes_and_another_comes() {
    let (mut early, mut late) = (station(73, 6, 2), station(74, 6, 1));
    (early.offset_hz, early.on_air_s.end) = (-0.9e6, 0.3);
    (late.offset_hz, late.on_air_s.start) = (0.8e6, 0.2);
    let run = Run::blind(&Scenario::new(Radio::new(3.84e6), vec![early, late], 1.0));
    run.assert_complete();
    let gaps: Vec<_> = run.gaps.iter().map(|gap| (gap.cause, gap.sample / 38_400)).collect();
    assert_eq!(gaps, [(GapCause::CellGone, 30)]);
}

#[test]
fn a_cell_that_appears_after_silence_is_decoded_from_its_start() {
    for start_s in [0.05, 0.4, 0.93] {
        let mut station = station(75, 6, 2);
        station.on_air_s.start = start_s;
        Run::blind(&alone(station, 1.0)).assert_complete();
    }
}

#[test]
fn shards_hold_the_subframes_and_dcis_of_a_single_run() {
    let mut station = station(76, 15, 2);
    station.fading = Some(Fading::new(Profile::Eva, 5.0));
    let mut scenario = alone(station, 1.2);
    scenario.radio.clock_ppm = 23.0;
    let recording = scenario.record().unwrap();
    let run = |start_s, duration_s| {
        let mut options = Options::default();
        (options.start_s, options.duration_s) = (start_s, duration_s);
        Run::of(&scenario, recording.clone(), &options)
    };
    let whole = run(0.0, None);
    let shards = [run(0.0, Some(0.1234)), run(0.1234, Some(0.7766)), run(0.9, None)];
    whole.assert_complete();
    assert_eq!(
        shards.iter().map(|shard| shard.subframes.len()).sum::<usize>(),
        whole.subframes.len()
    );
    let merged = shards.iter().flat_map(|shard| &shard.dcis).map(|dci| dci.identity);
    assert!(merged.eq(whole.dcis.iter().map(|dci| dci.identity)));
}
