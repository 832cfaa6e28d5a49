//! Runs the named workloads on engines, over a sweep of batch sizes.

mod contender;
mod plot;
mod results;
mod table;
pub(crate) mod whole_decoder;

use std::collections::BTreeSet;
use std::time::Duration;

use goshawk_engine::reference;
use goshawk_engine::workload::Workload;

use self::contender::Case;
use self::whole_decoder::{Scene, Width};
use crate::console;

pub(crate) use self::{contender::Contender, plot::plot, results::Results, table::table};

const DEFAULT_SUBFRAMES: [usize; 4] = [1, 4, 16, 64];

/// The largest batch of the default sweep. The reference takes about a second to check it.
const DEFAULT_MAX_DECODES: usize = 65_536;

/// What to measure.
pub(crate) struct Sweep {
    pub(crate) workloads: Vec<Workload>,
    /// Whether to run the whole decoder too, and on engines that would take minutes as well.
    pub(crate) from_samples: bool,
    pub(crate) from_samples_on_all: bool,
    /// The batch sizes, or none for the default ones.
    pub(crate) subframes: Vec<usize>,
    /// The time for each measurement.
    pub(crate) duration: Duration,
    /// Whether an engine is spared a batch that would take it much longer than that.
    pub(crate) may_skip: bool,
    pub(crate) seed: u64,
}

impl Sweep {
    pub(crate) fn run(&self, contenders: &mut [Contender]) -> anyhow::Result<Results> {
        let batches: Vec<_> = self.workloads.iter().flat_map(|&one| self.sizes(one)).collect();
        let bar = console::progress_bar(Some(batches.len() as u64));
        for contender in contenders.iter_mut() {
            bar.set_message(format!("starting {}", contender.name()));
            contender.warm_up()?;
        }
        for (workload, subframes) in batches {
            bar.set_message(format!("{}, batches of {subframes}", workload.name()));
            let batch = workload.batch(self.seed, subframes);
            let expected = reference::decode(&batch);
            let case = Case { workload, subframes, batch, expected, may_be_skipped: self.may_skip };
            for contender in contenders.iter_mut() {
                contender.measure(&case, self.duration)?;
            }
            bar.inc(1);
        }
        let (slow, fast): (Vec<_>, _) =
            contenders.iter_mut().partition(|it| it.is_too_slow_for_samples());
        for (group, width, is_due) in [
            (fast, Width::FIVE_CARRIERS, self.from_samples),
            (slow, Width::ONE_CARRIER, self.from_samples && self.from_samples_on_all),
        ] {
            if is_due && !group.is_empty() {
                bar.set_message(whole_decoder::NAME);
                let scene = Scene::new(width, self.seed, self.duration)?;
                group.into_iter().try_for_each(|contender| contender.decode(&scene))?;
            }
        }
        bar.finish_and_clear();
        Ok(Results::new(self.seed, contenders.iter_mut().map(Contender::finish).collect()))
    }

    fn sizes(&self, workload: Workload) -> impl Iterator<Item = (Workload, usize)> {
        let mut sizes = BTreeSet::from_iter(self.subframes.iter().copied());
        if sizes.is_empty() {
            let decodes = workload.batch(self.seed, 1).candidates().len();
            sizes.extend(DEFAULT_SUBFRAMES);
            sizes.retain(|subframes| subframes * decodes <= DEFAULT_MAX_DECODES);
        }
        sizes.into_iter().map(move |subframes| (workload, subframes))
    }
}
