//! The events of all cells, in the order of their samples.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::time::SystemTime;

use goshawk_lte::Payload;
use rayon::prelude::*;

use super::cells::Registry;
use super::directory::Notice;
use super::record::{Record, State};
use crate::accept::Header;
use crate::broadcast::mib_in_frame;
use crate::front_end::CellId;
use crate::system::{RandomAccess, hop};
use crate::{CellInfo, Dci, Event, Gap, Subframe, SystemInformation};

/// A subframe is decided once this much after it has been entered, in which other DCIs can confirm
/// an RNTI and a loss of lock can show.
pub(crate) const LOOK_AHEAD_S: f64 = 0.15;

pub(crate) type Sink<'s> = dyn FnMut(Event<'_>) -> ControlFlow<()> + Send + 's;

/// A subframe that is ready to be reported.
struct Decided<'a> {
    id: CellId,
    cell: &'a CellInfo,
    header: Header,
    mib: Option<Payload>,
    dcis: Vec<Dci<'a>>,
    random_access: Vec<RandomAccess>,
}

impl Registry<'_> {
    /// The sample before which all is ready to be reported, once the steps have come to `cursor`.
    pub(crate) fn decided_until(&self, cursor: i64) -> i64 {
        let entered = self.entered_until().min(cursor) - (LOOK_AHEAD_S * self.rate_hz) as i64;
        let lost = self.records.iter().filter_map(|record| match record.state {
            State::Lost { since, .. } => Some(since - 1),
            _ => None,
        });
        lost.fold(entered, i64::min)
    }

    /// Passes on the warnings, and all that begins before `end`.
    pub(crate) fn report(
        &mut self,
        end: i64,
        wall_clock: impl Fn(i64) -> Option<SystemTime>,
        sink: &mut Sink<'_>,
    ) -> ControlFlow<()> {
        self.warnings.drain(..).try_for_each(|line| sink(Event::Warning(&line)))?;
        // Cell by cell, which keeps each one's RNTIs in the cache.
        let mut by_cell: Vec<_> =
            self.records.par_iter_mut().with_max_len(1).map(|it| it.decide_before(end)).collect();
        loop {
            let fronts = by_cell.iter_mut().filter(|it| !it.is_empty());
            let earliest = fronts.min_by_key(|it| (it[0].header.sample, it[0].id));
            let next = earliest.and_then(VecDeque::pop_front);
            // A cell is decoded from the sample of its notice, give or take a part of a prefix.
            let until = next.as_ref().map_or(end, |it| it.header.sample.max(it.cell.sample as i64));
            let notices = &mut self.directory.notices;
            for notice in notices.drain(..notices.partition_point(|it| it.order().0 <= until)) {
                let wall_clock = wall_clock(notice.order().0);
                match notice {
                    Notice::Cell(info) => sink(Event::Cell(&CellInfo { wall_clock, ..info })),
                    Notice::Gap(gap) => sink(Event::Gap(&Gap { wall_clock, ..gap })),
                    Notice::SystemInformation(block) => {
                        sink(Event::SystemInformation(&SystemInformation { wall_clock, ..*block }))
                    }
                }?;
            }
            let Some(Decided { cell, header, mib, dcis, random_access, .. }) = next else { break };
            let Header { time, sample, kind, cfi, cces, snr_db, power } = header;
            if self.directory.is_wanted(cell.cell.pci) && self.directory.reported.contains(&sample)
            {
                let (wall_clock, sample) = (wall_clock(sample), sample.max(0) as u64);
                sink(Event::Subframe(&Subframe {
                    cell,
                    time,
                    sample,
                    kind,
                    cfi,
                    cces,
                    snr_db,
                    rsrp_dbfs: power.rsrp_dbfs(),
                    rsrq_db: power.rsrq_db().filter(|_| self.options.measure_power),
                    powered_prbs: power.prbs.filter(|_| self.options.measure_power),
                    mib,
                    random_access: &random_access,
                    dcis: &dcis,
                    wall_clock,
                }))?;
            }
        }
        drop(by_cell);
        self.records
            .retain(|it| it.entered_until() < i64::MAX || it.decisions.next_sample().is_some());
        ControlFlow::Continue(())
    }
}

impl Record {
    /// Takes in what has been entered, and decides the subframes that begin before `end`.
    fn decide_before(&mut self, end: i64) -> VecDeque<Decided<'_>> {
        let Self { id, entered, decisions, plan, info, detection, system, responses, .. } = self;
        let (settings, hopping) = (&plan.settings, system.sib2.as_ref().map(|sib2| sib2.hopping));
        for (header, findings) in entered.drain(..) {
            decisions.enter(settings, header, &findings);
        }
        let mut decided = VecDeque::new();
        while decisions.next_sample().is_some_and(|sample| sample < end) {
            let Some(((header, mut dcis), cell)) = decisions.decide(settings).zip(info.as_ref())
            else {
                continue;
            };
            let Header { time, sample, .. } = header;
            hopping.into_iter().for_each(|hopping| hop(hopping, time, &mut dcis));
            let due = responses.drain(..responses.partition_point(|it| it.0 <= sample));
            let mut random_access: Vec<_> =
                due.filter(|it| it.0 == sample).map(|it| it.1).collect();
            random_access.iter_mut().for_each(|it| it.interpret(settings, hopping, time));
            let mib = detection.mib.filter(|_| time.subframe() == 0);
            let mib = mib.map(|mib| mib_in_frame(mib, time.sfn()));
            decided.push_back(Decided { id: *id, cell, header, mib, dcis, random_access });
        }
        decided
    }
}
