//! How each undecided DCI was read when it was observed. The UE may have been reconfigured by the
//! time of its decision.

use std::collections::VecDeque;

use goshawk_lte::SubframeTime;

use super::hypotheses::LayoutId;
use super::likely_dci::{LikelyDci, subframes_between};

/// No DCI waits this many subframes for its decision.
const LONGEST_DELAY: usize = 1000;

#[derive(Clone, Copy)]
pub(super) struct Foreseen {
    pub(super) time: SubframeTime,
    pub(super) dci: LikelyDci,
    /// The layouts under which it is legal; see [`listed`](super::cell_context::CellContext::listed).
    pub(super) legal: u128,
    pub(super) id: LayoutId,
    pub(super) probability: f32,
    /// Its odds against a layout that later DCIs speak for.
    pub(super) weight: f32,
}

/// Those of a cell that had a likely layout, oldest first. One queue is read in order, where one for
/// each RNTI would miss the cache with every DCI.
#[derive(Default)]
pub(super) struct Foresight(VecDeque<Foreseen>);

impl Foresight {
    /// Adds one of the latest subframe.
    pub(super) fn push(&mut self, foreseen: Foreseen) {
        self.forget_before(foreseen.time.after(-(LONGEST_DELAY as i64)));
        self.0.push_back(foreseen);
    }

    /// Also forgets the subframes before `time`.
    pub(super) fn find(&mut self, time: SubframeTime, dci: &LikelyDci) -> Option<Foreseen> {
        self.forget_before(time);
        self.0.iter().take_while(|it| it.time == time).find(|it| it.dci == *dci).copied()
    }

    fn forget_before(&mut self, time: SubframeTime) {
        let is_ahead = |then| subframes_between(time, then) <= LONGEST_DELAY;
        while self.0.front().is_some_and(|it| !is_ahead(it.time)) {
            self.0.pop_front();
        }
    }
}
