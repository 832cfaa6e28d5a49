//! The plan of one step: each cell's role, its route, its subframes and what it cancels.

use std::mem;

use goshawk_lte::{Bandwidth, SubframeKind};

use super::cells::Registry;
use super::record::{Record, Role};
use crate::front_end::{CarrierStep, CellStep, Keep, Round, StepPlan, SubframeStep};
use crate::signal::{Tuning, needs_resampling};

/// A cell overtakes another once it is this much stronger, since each change costs a pause.
const OVERTAKING: f32 = 1.3;
/// A cell waits for at most this many stronger ones, each of which delays it by two steps.
const MOST_AWAITED: usize = 3;
/// A subframe's estimate reads up to this many subframes after its start, and meets replicas that
/// begin up to this many before.
const REACH: (f64, f64) = (1.2, 2.0);
/// Cells whose subframes begin within this share of one have their symbols side by side.
const SYNCHRONOUS: f64 = 2e-3;
/// A cell is demodulated again without a weaker one that makes up this share of its noise.
const HINDRANCE: f32 = 0.25;

impl Registry<'_> {
    /// Plans the subframes that begin before `end`, as far as stronger cells have been decoded.
    ///
    /// `direct` is the recording's tuning. `leakage` tells what leaks into a carrier, around a
    /// sample, if it is not filtered.
    pub(crate) fn plan(
        &mut self,
        end: i64,
        direct: Tuning,
        leakage: impl Fn(i64, f64, Bandwidth) -> f32,
    ) -> StepPlan {
        self.rank();
        self.follow_clock_error();
        let direct = (self.resampling_ppm == 0.0).then_some(direct);
        let oldest = self.position().unwrap_or(end) - (REACH.1 * self.rate_hz * 1e-3) as i64;
        let mut plan = StepPlan {
            resampling_ppm: self.resampling_ppm,
            rebuilds: mem::take(&mut self.rebuilds),
            carriers: Vec::new(),
            oldest_sample: oldest,
        };
        for record in self.records.iter_mut().filter(|it| !it.is_live()) {
            self.resumed.push((record.id, record.parked.drain(..).count()));
        }
        let mut rest: Vec<&mut Record> =
            self.records.iter_mut().filter(|it| it.is_live()).collect();
        while !rest.is_empty() {
            let mut cells = vec![rest.remove(0)];
            let siblings: Vec<_> =
                rest.extract_if(.., |it| it.shares_carrier_with(cells[0])).collect();
            cells.extend(siblings);
            assign_roles(&mut cells, |it| {
                (self.decodes || it.is_unidentified())
                    && self.directory.is_wanted(it.detection.cell.pci)
            });

            let bandwidths = cells.iter().map(|it| it.detection.model.cell.bandwidth);
            let carrier =
                (cells[0].detection.frequency_hz(), bandwidths.max().unwrap_or(Bandwidth::Prb6));
            let leakage = leakage(cells[0].position(), carrier.0, carrier.1);
            let route = cells[0].route.updated(carrier, direct, leakage);
            let steps: Vec<_> = (0..cells.len())
                .map(|index| cell_step(&cells, index, end, self.options.measure_power))
                .collect();
            let again: Vec<_> = (0..cells.len()).map(|index| second_round(&cells, index)).collect();
            let mut planned = Vec::new();
            for ((record, (step, next)), again) in cells.into_iter().zip(steps).zip(again) {
                (record.route, record.keep, record.next) = (route, step.keep, next);
                record.has_second_round = again.is_some();
                let resumed = again.as_ref().map_or(record.parked.len(), |it| it.subframes.len());
                self.resumed.push((record.id, record.parked.drain(..resumed).count()));
                planned.push(step);
                planned.extend(again);
            }
            plan.carriers.push(CarrierStep { route, cells: planned });
        }
        plan
    }

    fn rank(&mut self) {
        let power = |record: &Record| record.detection.model.power();
        for first in 1..self.records.len() {
            for index in (1..=first).rev() {
                if power(&self.records[index]) > OVERTAKING * power(&self.records[index - 1]) {
                    self.records.swap(index, index - 1);
                }
            }
        }
    }

    /// All cells share the radio's clock error, and the strongest shows it best.
    fn follow_clock_error(&mut self) {
        let mut live = self.records.iter().filter(|it| it.is_live());
        let Some(ppm) = live.clone().next().map(|it| it.clock().error_ppm(self.rate_hz)) else {
            return;
        };
        if live.any(|it| {
            needs_resampling(ppm - self.resampling_ppm, it.detection.model.cell.bandwidth)
        }) {
            self.resampling_ppm =
                if needs_resampling(1.5 * ppm, Bandwidth::Prb100) { ppm } else { 0.0 };
        }
    }
}

/// `cells` are those of one carrier, strongest first.
fn assign_roles(cells: &mut [&mut Record], is_wanted: impl Fn(&Record) -> bool) {
    let mut hides_wanted = false;
    for record in cells.iter_mut().rev() {
        record.role = match record.detection.is_decodable() {
            true if is_wanted(record) => Role::Decoded,
            true if hides_wanted => Role::Cancelled,
            _ => Role::Monitored,
        };
        hides_wanted |= record.role == Role::Decoded;
    }
}

/// The step of the cell `index` among those of its carrier, and the count that follows it.
fn cell_step(
    cells: &[&mut Record],
    index: usize,
    end: i64,
    measure_power: bool,
) -> (CellStep, i64) {
    let (record, clock) = (&*cells[index], cells[index].clock());
    let takes_part =
        |it: &&&mut Record| it.role != Role::Monitored && record.role != Role::Monitored;
    let (stronger, weaker) =
        (cells[..index].iter().filter(takes_part), cells[index + 1..].iter().filter(takes_part));
    let awaited = stronger
        .clone()
        .take(MOST_AWAITED)
        .map(|it| it.decoded_until() as f64 - REACH.0 * clock.period);
    let retuned = record.dwell.end.map(|end| end as f64 - clock.period / 2.0);
    let next = clock.first_from(awaited.chain(retuned).fold(end as f64, f64::min)).max(record.next);
    let subframe = |count: i64| {
        let time = clock.time(count);
        let control = match (record.role, record.detection.model.kind(count)) {
            (Role::Monitored, _) => (time.subframe() % 5 == 0).then_some(None),
            (_, SubframeKind::Uplink) => record.probes_uplink().then_some(None),
            _ => Some(Some(record.plan.control(time))),
        };
        Some(SubframeStep { count, control: control? })
    };
    let step = CellStep {
        id: record.id,
        round: Round::First,
        model: record.detection.model.clone(),
        subframes: (record.next..next).filter_map(subframe).collect(),
        cancel: stronger.clone().map(|it| it.id).collect(),
        keep: (weaker.map(|weaker| keep_for(record, weaker)))
            .chain(stronger.filter(|it| hinders(record, it)).map(|_| Keep::ControlRegion))
            .max()
            .unwrap_or(Keep::Nothing),
        measures_power: measure_power || record.measures_levels_at(record.position()),
        looks_for_mbsfn: !record.knows_mbsfn(),
    };
    (step, next)
}

/// The parked subframes of the cell `index` whose neighbours have had their first pass. `None` if
/// no weaker cell hinders it.
fn second_round(cells: &[&mut Record], index: usize) -> Option<CellStep> {
    let (record, clock) = (&*cells[index], cells[index].clock());
    let hindering = cells[index + 1..].iter().filter(|it| hinders(it, record));
    let awaited = hindering.take(MOST_AWAITED).map(|it| it.decoded_until()).min()?;
    let subframe = |&sample: &i64| {
        let count = clock.first_from(sample as f64 - clock.period / 2.0);
        SubframeStep { count, control: Some(record.plan.control(clock.time(count))) }
    };
    let is_ready = |&&sample: &&i64| (sample as f64) < awaited as f64 - clock.period / 2.0;
    let others = cells.iter().filter(|it| it.id != record.id && it.role != Role::Monitored);
    Some(CellStep {
        id: record.id,
        round: Round::Second,
        model: record.detection.model.clone(),
        subframes: record.parked.iter().take_while(is_ready).map(subframe).collect(),
        cancel: others.map(|it| it.id).collect(),
        keep: Keep::Nothing,
        measures_power: false,
        looks_for_mbsfn: !record.knows_mbsfn(),
    })
}

/// Whether the control region of `weak` makes much of the noise in that of `strong`.
fn hinders(weak: &Record, strong: &Record) -> bool {
    (strong.role, weak.role != Role::Monitored) == (Role::Decoded, true)
        && is_synchronous(strong, weak)
        && weak.detection.model.power() > HINDRANCE * strong.detection.model.noise()
}

fn keep_for(strong: &Record, weak: &Record) -> Keep {
    let is_on_other_comb = strong.detection.cell.pci.sector() != weak.detection.cell.pci.sector();
    if is_synchronous(strong, weak) && is_on_other_comb {
        Keep::ControlRegion
    } else {
        Keep::AllCrs
    }
}

fn is_synchronous(a: &Record, b: &Record) -> bool {
    let apart = (a.clock().start(a.next) - b.clock().start(b.next)) / a.clock().period;
    a.detection.cell.cp == b.detection.cell.cp && (apart - apart.round()).abs() < SYNCHRONOUS
}
