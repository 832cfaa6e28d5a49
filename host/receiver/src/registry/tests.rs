//! The registry, driven with made-up detections and observations.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};

use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{
    Bandwidth, Cell, Duplex, Pci, PhichResource, Ports, SubframeKind, SubframeTime, TddConfig,
};

use super::Registry;
use crate::accept::Header;
use crate::estimate::{CellModel, Coherence, LoopGains};
use crate::front_end::{CellId, CellStep, Keep, Observation, Round, StepPlan};
use crate::search::Detection;
use crate::signal::{Clock, Tuning};
use crate::{Event, GapCause, Options};

/// Samples in a millisecond.
const MS: i64 = 1920;
const TUNING: Tuning = Tuning { rate_hz: 1.92e6, ratio: 1.0, centre_hz: 0.0, fft_size: 128 };

/// A cell that a search saw for 80 ms from `seen_ms` on.
fn detection(pci: u16, power: f32, seen_ms: i64) -> Detection {
    let cell = Cell::fdd(Pci::new(pci).unwrap(), Bandwidth::Prb6, Ports::Two);
    let clock =
        Clock { origin: 0.0, period: MS as f64, frequency_hz: 0.0, epoch: SubframeTime::default() };
    let mut model = CellModel::new(cell, clock);
    model.adapt(&[&observation(&model, 0, 0.9, power).measurement], LoopGains::TRAINING);
    let samples = seen_ms * MS..(seen_ms + 80) * MS;
    Detection { cell, model, mib: None, is_tdd_shown: false, coherence: 0.9, samples }
}

fn observation(model: &CellModel, count: i64, coherence: f32, power: f32) -> Observation {
    let mut observation =
        Observation { sample: model.clock.start(count) as i64, ..Observation::default() };
    let measurement = &mut observation.measurement;
    (measurement.count, measurement.signal, measurement.noise) = (count, power, 0.01);
    measurement.coherence = Coherence { lag: coherence.into(), energy: 1.0, pilots: 100.0 };
    observation
}

#[derive(Clone, Debug, PartialEq)]
enum Row {
    /// PCI, index and millisecond.
    Cell(u16, usize, i64),
    Gap(u16, GapCause, Range<i64>),
    /// Adjoining subframes.
    Subframes(u16, Range<i64>),
}

/// Stands in for the pipeline, with an engine that takes a step for each pass.
struct Bench<'a> {
    registry: Registry<'a>,
    cursor: i64,
    passes: [VecDeque<(CellId, Header, bool)>; 2],
    parked: Vec<(CellId, Header, bool)>,
    rows: Vec<Row>,
    /// What the next search for a lost cell finds.
    reacquired: RefCell<Option<Detection>>,
    /// Whether a cell is heard, by the model with which it is demodulated and the millisecond.
    air: fn(&CellModel, i64) -> Option<f32>,
}

impl<'a> Bench<'a> {
    fn new(
        options: &'a Options,
        cells: Vec<Detection>,
        air: fn(&CellModel, i64) -> Option<f32>,
    ) -> Self {
        let mut registry = Registry::new(options, 1.92e6, 0..i64::MAX, true);
        registry.admit(cells, 0).unwrap();
        Self {
            registry,
            cursor: 0,
            passes: Default::default(),
            parked: Vec::new(),
            rows: Vec::new(),
            reacquired: None.into(),
            air,
        }
    }

    fn run_to(&mut self, ms: i64) -> StepPlan {
        let mut plan = StepPlan::default();
        while self.cursor < ms * MS {
            self.cursor += 20 * MS;
            plan = self.registry.plan(self.cursor, TUNING, |_, _, _| 0.0);
            for (id, header, _) in self.passes[1].drain(..) {
                self.registry.enter(id, header, Vec::new());
            }
            for (id, count) in self.registry.take_resumed() {
                self.passes[1].extend(self.parked.extract_if(.., |it| it.0 == id).take(count));
            }
            for job @ (id, _, is_cancelled) in self.passes[0].split_off(0) {
                match self.registry.note_first_pass(id, is_cancelled.then(Vec::new), true) {
                    true => self.parked.push(job),
                    false => self.passes[1].push_back(job),
                }
            }
            in_round(&plan, Round::First).into_iter().for_each(|cell| self.observe(cell));
            self.registry.expire();
            self.report(self.registry.decided_until(self.cursor));
        }
        plan
    }

    fn observe(&mut self, cell: &CellStep) {
        let model = &cell.model;
        let observe = |count: i64| {
            let coherence = (self.air)(model, model.clock.start(count) as i64 / MS);
            Observation {
                is_blank: coherence.is_none(),
                ..observation(model, count, coherence.unwrap_or(0.0), model.power())
            }
        };
        let observations: Vec<_> = cell.subframes.iter().map(|it| observe(it.count)).collect();
        let kept =
            self.registry.review(cell.id, &observations.iter().collect::<Vec<_>>(), |_, _, _| {
                self.reacquired.take()
            });
        let decoded = cell
            .subframes
            .iter()
            .filter(|it| it.control.is_some() && kept.iter().any(|kept| kept.contains(&it.count)));
        for count in decoded.map(|it| it.count) {
            let (time, sample) = (model.clock.time(count), model.clock.start(count) as i64);
            let header = Header {
                power: Default::default(),
                time,
                sample,
                kind: SubframeKind::Downlink,
                cfi: Cfi::ALL[0],
                cces: 2,
                snr_db: 20.0,
            };
            let (.., is_cancelled) =
                self.registry.start_decoding(cell.id, [sample].into_iter()).unwrap();
            self.passes[0].push_back((cell.id, header, is_cancelled));
        }
    }

    fn report(&mut self, end: i64) {
        let rows = &mut self.rows;
        let _ = self.registry.report(end, |_| None, &mut |event| {
            match event {
                Event::Cell(it) => {
                    rows.push(Row::Cell(it.cell.pci.get(), it.index, it.sample as i64 / MS))
                }
                Event::Gap(gap) => {
                    let (pci, start) =
                        (gap.cell.as_ref().unwrap().cell.pci.get(), gap.sample as i64);
                    rows.push(Row::Gap(
                        pci,
                        gap.cause,
                        start / MS..(start + gap.samples as i64) / MS,
                    ));
                }
                Event::Subframe(it) => {
                    let (pci, ms) = (it.cell.cell.pci.get(), it.sample as i64 / MS);
                    match rows.last_mut() {
                        Some(Row::Subframes(own, run)) if *own == pci && ms - run.end < 4 => {
                            run.end = ms + 1
                        }
                        _ => rows.push(Row::Subframes(pci, ms..ms + 1)),
                    }
                }
                Event::SystemInformation(_) | Event::Warning(_) => {}
            }
            ControlFlow::Continue(())
        });
    }

    /// The rows before `ms`.
    fn rows(mut self, ms: i64) -> Vec<Row> {
        self.run_to(ms + 140);
        self.report(ms * MS - 1);
        self.rows
    }
}

fn in_round(plan: &StepPlan, round: Round) -> Vec<&CellStep> {
    plan.cells().filter(|cell| cell.round == round).collect()
}

fn on_air(is_on: bool) -> Option<f32> {
    Some(if is_on { 0.9 } else { 0.0 })
}

#[test]
fn a_departed_cell_is_reported_once_and_forgotten() {
    let options = Options::default();
    let mut bench = Bench::new(&options, vec![detection(7, 1.0, 0)], |_, ms| on_air(ms < 107));
    assert_eq!(bench.run_to(500).cells().count(), 0);
    assert!(bench.registry.records.is_empty() && bench.registry.known().is_empty());
    assert_eq!(bench.registry.take_blackout(), Some(107 * MS));
    // The search is told when it vanishes, and again when it is given up.
    assert_eq!(bench.registry.take_departures().len(), 2);
    let gone = Row::Gap(7, GapCause::CellGone, 107..257);
    assert_eq!(bench.rows(900), [Row::Cell(7, 0, 0), Row::Subframes(7, 0..107), gone]);
}

#[test]
fn the_departure_of_a_faint_cell_is_traced_back_over_several_steps() {
    let (options, faint) =
        (Options::default(), Detection { coherence: 0.06, ..detection(7, 1.0, 0) });
    let rows = Bench::new(&options, vec![faint], |_, ms| {
        Some(if ms < 100 { 0.06 } else { 0.03 * (ms % 2 * 2 - 1) as f32 })
    })
    .rows(900);
    assert_eq!(rows[1..], [Row::Subframes(7, 0..100), Row::Gap(7, GapCause::CellGone, 100..250)]);
}

#[test]
fn a_short_absence_and_a_run_of_zeros_are_gaps() {
    let options = Options::default();
    let air =
        |_: &CellModel, ms| on_air(!(55..112).contains(&ms)).filter(|_| !(203..209).contains(&ms));
    let lost = |ms| Row::Gap(7, GapCause::LostLock, ms);
    let heard = |ms| Row::Subframes(7, ms);
    let rows = Bench::new(&options, vec![detection(7, 1.0, 0)], air).rows(300);
    assert_eq!(
        rows[1..],
        [heard(0..55), lost(55..112), heard(112..203), lost(203..209), heard(209..300)]
    );
}

#[test]
fn a_jump_is_demodulated_again_with_the_new_clock() {
    let options = Options::default();
    let air = |model: &CellModel, ms| on_air((ms < 45) == (model.clock.origin == 0.0));
    let mut bench = Bench::new(&options, vec![detection(7, 1.0, 0)], air);
    let mut jumped = detection(7, 1.0, 45);
    jumped.model.clock.origin = 1.5 * MS as f64;
    bench.reacquired.replace(Some(jumped));
    // A search in the next step must not take it for a new cell.
    bench.run_to(60);
    assert_eq!(bench.registry.known().len(), 1);
    let lost = Row::Gap(7, GapCause::LostLock, 45..45);
    assert_eq!(bench.rows(100)[1..], [Row::Subframes(7, 0..45), lost, Row::Subframes(7, 45..100)]);
}

#[test]
fn a_restart_with_other_settings_is_a_new_cell() {
    let options = Options::default();
    let air = |model: &CellModel, ms| {
        on_air(if model.cell.phich_resource == PhichResource::Two { ms >= 83 } else { ms < 50 })
    };
    let mut bench = Bench::new(&options, vec![detection(7, 1.0, 0)], air);
    let mut other = detection(7, 1.0, 83);
    (other.cell.phich_resource, other.model.cell.phich_resource) =
        (PhichResource::Two, PhichResource::Two);
    bench.run_to(80);
    bench.reacquired.replace(Some(other));
    let gone = Row::Gap(7, GapCause::CellGone, 50..80);
    assert_eq!(
        bench.rows(200)[1..],
        [Row::Subframes(7, 0..50), gone, Row::Cell(7, 1, 83), Row::Subframes(7, 83..200)]
    );
}

#[test]
fn a_cell_seen_ahead_is_announced_at_its_start_and_keeps_its_index_when_it_returns() {
    let options = Options::default();
    let mut bench = Bench::new(&options, vec![detection(7, 1.0, 220)], |_, ms| {
        on_air((131..400).contains(&ms) || ms >= 610)
    });
    bench.run_to(500);
    bench.registry.admit(vec![detection(7, 1.0, 720)], bench.cursor).unwrap();
    let gone = Row::Gap(7, GapCause::CellGone, 400..550);
    let rows = [
        Row::Cell(7, 0, 131),
        Row::Subframes(7, 131..400),
        gone,
        Row::Cell(7, 0, 610),
        Row::Subframes(7, 610..700),
    ];
    assert_eq!(bench.rows(700), rows);
}

#[test]
fn a_candidate_that_is_never_heard_leaves_no_trace() {
    let options = Options::default();
    let mut bench = Bench::new(&options, vec![detection(7, 1.0, 220)], |_, _| on_air(false));
    bench.run_to(600);
    assert!(bench.registry.records.is_empty() && bench.registry.cells().count() == 0);
    assert_eq!(bench.rows(700), []);
}

#[test]
fn a_retune_ends_every_cell_and_later_offsets_count_from_the_first_centre() {
    let options = Options::default();
    let mut bench = Bench::new(&options, vec![detection(7, 1.0, 0)], |_, _| on_air(true));
    bench.run_to(40);
    bench.registry.retune(50 * MS, 5e6);
    bench.run_to(60);
    bench.registry.admit(vec![detection(7, 1.0, 50)], 50 * MS).unwrap();
    assert_eq!(bench.registry.cells().map(|(it, _)| it.offset_hz).collect::<Vec<_>>(), [0.0, 5e6]);
    let gone = Row::Gap(7, GapCause::CellGone, 50..50);
    assert_eq!(
        bench.rows(100)[1..],
        [Row::Subframes(7, 0..50), gone, Row::Cell(7, 1, 50), Row::Subframes(7, 50..100)]
    );
}

#[test]
fn a_tdd_configuration_is_told_once_it_is_shown_and_again_when_it_changes() {
    let (options, mut tdd) = (Options::default(), detection(7, 1.0, 0));
    (tdd.cell.duplex, tdd.model.cell.duplex, tdd.model.tdd) =
        (Duplex::Tdd, Duplex::Tdd, TddConfig::new(1));
    let air = |_: &CellModel, ms: i64| {
        on_air(
            TddConfig::new(1 + u8::from(ms >= 200)).unwrap().kind(ms as usize % 10)
                != SubframeKind::Uplink,
        )
    };
    let mut bench = Bench::new(&options, vec![tdd], air);
    assert_eq!(bench.registry.cells().next().unwrap().0.tdd_config, None);
    bench.run_to(260);
    let configs: Vec<_> = bench.registry.cells().map(|(it, _)| it.tdd_config).collect();
    assert_eq!(configs, [1, 2].map(TddConfig::new));
}

#[test]
fn weaker_cells_trail_the_stronger_ones_that_they_cancel() {
    let options = Options::default();
    let cells = vec![detection(8, 0.1, 0), detection(7, 1.0, 0), detection(11, 0.01, 0)];
    let plan = Bench::new(&options, cells, |_, _| on_air(true)).run_to(200);
    let [strong, middle, weak] = in_round(&plan, Round::First)[..] else {
        panic!("not three cells")
    };
    let first = |cell: &CellStep| {
        (cell.model.cell.pci.get(), cell.subframes[0].count, cell.subframes.len())
    };
    assert_eq!([strong, middle, weak].map(first), [(7, 180, 20), (8, 139, 20), (11, 98, 20)]);
    assert_eq!(
        [&strong.cancel[..], &middle.cancel, &weak.cancel],
        [&[][..], &[strong.id], &[strong.id, middle.id]]
    );
    // PCIs 8 and 11 have their CRS on one comb.
    assert_eq!(
        [strong.keep, middle.keep, weak.keep],
        [Keep::ControlRegion, Keep::AllCrs, Keep::ControlRegion]
    );
    assert_eq!(plan.rebuilds.len(), 60);
}

#[test]
fn a_cell_is_demodulated_again_once_the_weaker_ones_that_hinder_it_are_decoded() {
    let options = Options::default();
    let second_rounds = |weak_power: f32| {
        let cells = vec![detection(7, 1.0, 0), detection(8, weak_power, 0)];
        let plan = Bench::new(&options, cells, |_, _| on_air(true)).run_to(200);
        let work = |cell: &CellStep| {
            (cell.model.cell.pci.get(), cell.subframes[0].count, cell.cancel.len())
        };
        in_round(&plan, Round::Second).into_iter().map(work).collect::<Vec<_>>()
    };
    assert_eq!(second_rounds(0.1), [(7, 99, 1)]);
    assert_eq!(second_rounds(0.001), []);
}

#[test]
fn parked_subframes_are_reported_though_the_weaker_cell_goes() {
    let options = Options::default();
    let cells = vec![detection(7, 1.0, 0), detection(8, 0.1, 0)];
    let air = |model: &CellModel, ms| on_air(model.cell.pci.get() == 7 || ms < 100);
    let rows = Bench::new(&options, cells, air).rows(1000);
    let subframes = rows.iter().map(|row| match row {
        Row::Subframes(7, ms) => ms.end - ms.start,
        _ => 0,
    });
    assert_eq!(subframes.sum::<i64>(), 1000);
}

#[test]
fn cells_that_are_not_asked_for_are_cancelled_if_stronger_and_else_only_monitored() {
    let options = Options { pcis: vec![Pci::new(8).unwrap()], ..Options::default() };
    let cells = vec![detection(7, 1.0, 0), detection(8, 0.1, 0), detection(9, 0.01, 0)];
    let mut bench = Bench::new(&options, cells, |_, _| on_air(true));
    let plan = bench.run_to(200);
    let work = |cell: &CellStep| (cell.subframes.len(), cell.subframes[0].control.is_some());
    assert_eq!(plan.cells().map(work).collect::<Vec<_>>(), [(20, true), (20, true), (4, false)]);
    assert_eq!(bench.rows(200), [Row::Cell(8, 1, 0), Row::Subframes(8, 0..200)]);
}

#[test]
fn the_records_do_not_grow_with_the_cells_that_have_passed() {
    let options = Options::default();
    let air = |model: &CellModel, ms| on_air(ms / 100 == i64::from(model.cell.pci.get()));
    let mut bench = Bench::new(&options, Vec::new(), air);
    for pci in 0..100 {
        bench
            .registry
            .admit(vec![detection(pci, 1.0, 100 * i64::from(pci))], bench.cursor)
            .unwrap();
        bench.run_to(100 * i64::from(pci + 1));
        assert!(bench.registry.records.len() <= 5 && bench.registry.directory.notices.len() <= 10);
    }
    assert_eq!(bench.registry.cells().count(), 100);
}
