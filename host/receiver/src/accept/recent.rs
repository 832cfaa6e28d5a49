//! How many DCIs each RNTI had in the last 200 ms, which is FALCON's `histval`.

use std::collections::VecDeque;

use goshawk_lte::Rnti;
use rustc_hash::FxHashMap;

/// Half a subframe short of 200, so that neither rounding nor a clock error moves the edge.
const WINDOW_SUBFRAMES: f64 = 199.5;

pub(super) struct RecentDcis {
    window_samples: i64,
    /// Each with the first sample of its subframe, oldest first.
    dcis: VecDeque<(i64, Rnti)>,
    counts: FxHashMap<Rnti, u32>,
}

impl RecentDcis {
    pub(super) fn new(samples_per_subframe: f64) -> Self {
        let window_samples = (WINDOW_SUBFRAMES * samples_per_subframe) as i64;
        Self { window_samples, dcis: VecDeque::new(), counts: FxHashMap::default() }
    }

    /// The count for `rnti`, with its DCI at `sample`. Only one that `is_kept` counts for later ones.
    pub(super) fn count(&mut self, rnti: Rnti, sample: i64, is_kept: bool) -> u32 {
        while let Some(&(oldest, rnti)) = self.dcis.front()
            && sample - oldest > self.window_samples
        {
            self.dcis.pop_front();
            self.counts.entry(rnti).and_modify(|count| *count -= 1);
        }
        let kept = self.counts.entry(rnti).or_default();
        let count = *kept + 1;
        if is_kept {
            *kept = count;
            self.dcis.push_back((sample, rnti));
        }
        count
    }
}
