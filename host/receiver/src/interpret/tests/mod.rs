//! The stage without samples: DCIs are handed to it as the decision queue would.

mod harq;
mod layouts;
mod networks;

use goshawk_lte::dci::Field::{self, *};
use goshawk_lte::dci::{Format, Layout, Options, Space, TransmissionMode};
use goshawk_lte::{AggregationLevel, Bandwidth, Cell, CellConfig, Duplex, Payload, Pci, Ports};
use goshawk_lte::{Rnti, SubframeTime, TddConfig, search_space};

use super::{ControlSubframe, Interpreter, LikelyDci, UeHypotheses};
use crate::Dci;

/// Subframes from the observation of a DCI to the decision on it.
const DELAY: usize = 150;
const CCES: usize = 80;
const UE: Rnti = Rnti::new(0x2A7B).unwrap();

/// A DCI, and the index of its subframe.
type Timed = (usize, LikelyDci);

/// A cell, and what its receiver knows.
struct Bench {
    cell: Cell,
    config: CellConfig,
    hypotheses: UeHypotheses,
    /// What acceptance hands on with each DCI: format 1A of the common search space.
    fallback: Layout,
}

impl Bench {
    fn new(prbs: usize, ports: usize, tdd: Option<u8>) -> Self {
        let mut config = CellConfig::default();
        config.tdd_config = tdd.and_then(TddConfig::new);
        Self::with(prbs, ports, config)
    }

    fn with(prbs: usize, ports: usize, config: CellConfig) -> Self {
        let (bandwidth, ports) = (Bandwidth::new(prbs).unwrap(), Ports::new(ports).unwrap());
        let duplex = if config.tdd_config.is_some() { Duplex::Tdd } else { Duplex::Fdd };
        let cell = Cell { duplex, ..Cell::fdd(Pci::new(1).unwrap(), bandwidth, ports) };
        let fallback =
            Layout::new(Format::F1A, &cell, config.tdd_config, &config.ue_options(), Space::Common);
        let hypotheses = UeHypotheses::new(&cell, config.tdd_config, &config);
        Self { cell, config, hypotheses, fallback: fallback.unwrap() }
    }

    fn layout(&self, format: Format, options: &Options) -> Layout {
        Layout::new(format, &self.cell, self.config.tdd_config, options, Space::UeSpecific).unwrap()
    }

    /// A DCI for [`UE`] on its first `units` units of allocation.
    fn dci(&self, at: usize, layout: &Layout, units: usize, values: &[(Field, u64)]) -> Timed {
        let usual = [(Allocation, layout.contiguous_allocation(0, units).unwrap()), (Tpc, 1)];
        own(at, UE, layout.pack(&[&usual, values].concat()).unwrap())
    }

    /// What the stage makes of `dcis`, which are in the order of time.
    fn read(&self, dcis: &[Timed]) -> Vec<Dci<'_>> {
        let subframe = |index: usize| {
            let time = SubframeTime::default().after(index as i64);
            let kind = self.config.kind(self.config.tdd_config, time);
            let now = dcis.iter().filter(|it| it.0 == index).map(|it| it.1);
            (ControlSubframe { time, kind, cces: CCES }, now.collect())
        };
        self.read_subframes(&(dcis[0].0..=dcis[dcis.len() - 1].0).map(subframe).collect::<Vec<_>>())
    }

    fn read_subframes(&self, subframes: &[(ControlSubframe, Vec<LikelyDci>)]) -> Vec<Dci<'_>> {
        let (mut interpreter, mut all) = (Interpreter::new(&self.hypotheses), Vec::new());
        for step in 0..subframes.len() + DELAY {
            if let Some((subframe, likely_dcis)) = subframes.get(step) {
                interpreter.observe(&self.hypotheses, *subframe, likely_dcis.iter().copied());
            }
            let Some(decided) = step.checked_sub(DELAY) else { continue };
            let ((subframe, accepted), first) = (&subframes[decided], all.len());
            all.extend(
                accepted
                    .iter()
                    .map(|it| Dci::new(it.rnti, it.payload, &self.fallback, (it.cce, it.level))),
            );
            interpreter.interpret(&self.hypotheses, *subframe, &mut all[first..]);
        }
        all
    }
}

/// On a candidate of `rnti` that is none of the common search space.
fn own(at: usize, rnti: Rnti, payload: Payload) -> Timed {
    let level = AggregationLevel::L2;
    let cce = search_space::ue_specific(rnti, at % 10, level, CCES).next().unwrap();
    (at, LikelyDci { rnti, payload, cce, level })
}

fn common(at: usize, rnti: Rnti, payload: Payload) -> Timed {
    (at, LikelyDci { rnti, payload, cce: 0, level: AggregationLevel::L4 })
}

fn options(mode: u8, set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    options.transmission_mode = TransmissionMode::new(mode).unwrap();
    set(&mut options);
    options
}
