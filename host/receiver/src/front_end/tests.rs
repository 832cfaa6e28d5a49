//! A front end by itself: samples and a plan in, grids and measurements out.

use std::ops::Range;

use goshawk_lte::{BITS_PER_CCE, Bandwidth, coding};
use num_complex::Complex32;

use super::*;
use crate::Config;
use crate::fixture::{Fixture, station};
use crate::plan::{CellPlan, Settings};
use crate::search::Detection;
use crate::signal::Route;

/// The subframes that begin in the milliseconds `ms`.
fn step(id: u64, found: &Detection, ms: Range<i64>) -> CellStep {
    let (plan, clock) = (
        CellPlan::new(Settings::new(found.cell, None, &Config::default()).0, found.mib),
        found.model.clock,
    );
    let count = |ms: i64| clock.first_from((ms as f64 - 0.01) * clock.period);
    let subframe = |count| SubframeStep { count, control: Some(plan.control(clock.time(count))) };
    let subframes = (count(ms.start)..count(ms.end)).map(subframe).collect();
    CellStep {
        id: CellId(id),
        round: Round::First,
        model: found.model.clone(),
        subframes,
        cancel: Vec::new(),
        keep: Keep::Nothing,
        measures_power: false,
        looks_for_mbsfn: true,
    }
}

fn plan(route: Route, cell: CellStep) -> StepPlan {
    StepPlan { carriers: vec![CarrierStep { route, cells: vec![cell] }], ..StepPlan::default() }
}

fn mean(subframes: &[Demodulated], value: impl Fn(&Observation) -> f32) -> f32 {
    subframes.iter().map(|it| value(&it.observation)).sum::<f32>() / subframes.len() as f32
}

#[test]
fn either_route_gives_the_cfi_and_the_cces_that_were_sent() {
    let fixture = Fixture::of(vec![station(40, 25.0)], 0.03);
    let found = fixture.detect().remove(0);
    for route in [Route::Direct, Route::Filtered { centre_hz: 0.0, bandwidth: Bandwidth::Prb15 }] {
        let output = CpuFrontEnd::default()
            .run(fixture.input(), &plan(route, step(0, &found, 0..20)))
            .remove(0);
        assert_eq!(output.len(), 20);
        for (Demodulated { observation, control }, sent) in
            output.iter().zip(fixture.sent.iter().skip_while(|it| it.sample < 0))
        {
            let control = control.as_ref().unwrap();
            assert!(
                observation.sample == sent.sample
                    && !observation.contradicts_mib
                    && !control.crs_end_early
            );
            assert_eq!(
                (control.signalled, control.grids.packed[0].shape.res),
                (sent.cfi, 180 * usize::from(sent.cfi.get()))
            );
            for (cce, power) in control.cce_powers.iter().enumerate() {
                let is_used = sent
                    .dcis
                    .iter()
                    .any(|dci| (dci.cce..dci.cce + dci.level.cces()).contains(&cce));
                assert_eq!(power.received > power.nominal / 4, is_used, "{route:?}: {power:?}");
            }
        }
    }
}

#[test]
fn zeros_are_blank_and_what_lies_beyond_the_input_is_left_out() {
    let fixture = Fixture::impaired(vec![station(41, 25.0)], 0.03, |samples| {
        samples[3840 * 25 - 9..3840 * 27 - 9].fill(Complex32::ZERO)
    });
    let plan = plan(Route::Direct, step(0, &fixture.detect()[0], 24..40));
    let output = CpuFrontEnd::default().run(fixture.input(), &plan).remove(0);
    assert_eq!(
        output.iter().map(|it| u8::from(it.observation.is_blank)).collect::<Vec<_>>(),
        [0, 1, 1, 0, 0, 0]
    );
}

#[test]
fn a_frequency_error_is_measured_beyond_the_range_of_the_pilots_rotation() {
    let fixture = Fixture::of(vec![station(42, 25.0)], 0.05);
    let found = fixture.detect().remove(0);
    for error_hz in [-3500.0, 0.0, 2000.0] {
        let mut cell = step(0, &found, 0..50);
        cell.model.clock.frequency_hz -= error_hz;
        let output =
            CpuFrontEnd::default().run(fixture.input(), &plan(Route::Direct, cell)).remove(0);
        let measured_hz =
            f64::from(mean(&output, |it| it.measurement.leakage.frequency_error_hz()));
        assert!(
            (measured_hz - error_hz).abs() < 300.0 + 0.25 * error_hz.abs(),
            "{measured_hz} for {error_hz}"
        );
    }
}

/// The SNR of a cell 10 dB under a wider one that is `lag_s` earlier, without cancellation and with.
fn snrs_under_a_neighbour(lag_s: f64) -> [f32; 2] {
    let (mut strong, mut weak) = (station(43, 35.0), station(44, 25.0));
    (weak.cell.bandwidth, weak.elapsed_s, weak.offset_hz) = (Bandwidth::Prb6, -lag_s, 60.0);
    strong.traffic.cfi = goshawk_lte::pcfich::Cfi::new(3);
    let fixture = Fixture::of(vec![strong, weak], 0.08);
    let [strong, weak] = &fixture.detect()[..] else { panic!("not two cells") };

    let mut front_end = CpuFrontEnd::default();
    let first = plan(Route::Direct, CellStep { keep: Keep::AllCrs, ..step(0, strong, 0..22) });
    let output = front_end.run(fixture.input(), &first).remove(0);
    let sent = fixture.sent.iter().filter(|it| it.station == 0 && it.sample >= 0);
    let rebuilds = output.iter().zip(sent).map(|(subframe, sent)| {
        let known = sent.dcis.iter().map(|dci| KnownBits {
            first_cce: dci.cce,
            bits: coding::encode(dci.payload, dci.rnti.get(), dci.level.cces() * BITS_PER_CCE),
        });
        Rebuild { cell: CellId(0), sample: subframe.observation.sample, known: known.collect() }
    });
    front_end
        .run(fixture.input(), &StepPlan { rebuilds: rebuilds.collect(), ..StepPlan::default() });
    [Vec::new(), vec![CellId(0)]].map(|cancel| {
        let plan = plan(Route::Direct, CellStep { cancel, ..step(1, weak, 1..21) });
        mean(&front_end.run(fixture.input(), &plan)[0], |it| it.snr_db())
    })
}

#[test]
fn a_neighbour_is_cancelled_on_the_grid_and_in_time() {
    for lag_s in [0.0, 1e-6, 30e-6] {
        let [plain, cancelled] = snrs_under_a_neighbour(lag_s);
        assert!(cancelled > plain + 3.0, "{lag_s}: {plain} and {cancelled} dB");
    }
}

/// The share of the energy by which the channel estimate changes from one subframe to the next, at
/// 0 dB in a static channel.
fn jitter_of_the_channel(subframes: &[Demodulated]) -> f32 {
    let magnitudes = |it: &Demodulated| -> Vec<f32> {
        let grids = &it.control.as_ref().unwrap().grids;
        let Elements::Host(elements) = &grids.elements else { panic!("no elements") };
        let first_port = &elements[grids.packed[0].shape.res..][..180];
        first_port.iter().map(|it| f32::from(it.re).hypot(it.im.into())).collect()
    };
    let pairs =
        subframes.windows(2).flat_map(|it| magnitudes(&it[0]).into_iter().zip(magnitudes(&it[1])));
    let (change, energy) =
        pairs.fold((0.0, 0.0), |sums, (a, b)| (sums.0 + (a - b).powi(2), sums.1 + a * a));
    change / energy
}

#[test]
fn earlier_subframes_steady_the_channel_estimate_even_if_the_clock_is_corrected() {
    let fixture = Fixture::of(vec![station(45, 3.0)], 0.08);
    let found = fixture.detect().remove(0);
    let run = |front_end: &mut CpuFrontEnd, ms: i64| {
        let mut cell = step(0, &found, ms..ms + 1);
        cell.model.clock.origin += 0.4 * (ms % 2) as f64;
        front_end.run(fixture.input(), &plan(Route::Direct, cell)).remove(0)
    };
    let mut front_end = CpuFrontEnd::default();
    let linked: Vec<_> = (1..70).flat_map(|ms| run(&mut front_end, ms)).collect();
    let alone: Vec<_> = (1..70).flat_map(|ms| run(&mut CpuFrontEnd::default(), ms)).collect();
    let [linked, alone] = [linked, alone].map(|it| jitter_of_the_channel(&it[30..]));
    assert!(linked < alone / 2.0, "{linked} and {alone}");
}

#[test]
fn a_neighbour_s_pbch_does_not_contradict_the_mib_but_a_wrong_frame_number_does() {
    let fixture = Fixture::of(vec![station(46, 20.0), station(47, 19.0)], 0.3);
    let found = fixture.detect().remove(0);
    let contradictions = |frames_off: i64| {
        let mut cell = step(0, &found, 0..300);
        cell.model.clock.epoch = cell.model.clock.epoch.after(10 * frames_off);
        let output = CpuFrontEnd::default().run(fixture.input(), &plan(Route::Direct, cell));
        output[0].iter().filter(|it| it.observation.contradicts_mib).count()
    };
    assert!(contradictions(0) <= 1 && contradictions(1) >= 27, "{:?}", [0, 1].map(contradictions));
}
