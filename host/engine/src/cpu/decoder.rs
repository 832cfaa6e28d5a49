//! The stages that decode one vector of candidates, on any instruction set.

use super::dematch::{Dematcher, WINDOW};
use super::demodulate::Demodulator;
use super::judge::judge;
use super::lanes::Lanes;
use super::trellis::Trellis;
use super::vector::Vector;
use crate::Batch;
use crate::batch::Run;

/// Zeros after a batch's soft bits, so that every lane can read as far as the longest.
pub(super) const SOFT_PADDING: usize = WINDOW;

/// A step in decoding a vector. Each works on what the one before left behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Dematch,
    AddCompareSelect,
    TraceBack,
    Judge,
}

impl Step {
    pub(super) const ALL: [Self; 4] =
        [Self::Dematch, Self::AddCompareSelect, Self::TraceBack, Self::Judge];
}

/// A [`Decoder`] whose instruction set is chosen at run time.
pub(super) trait Kernel: Send {
    fn lanes(&self) -> usize;

    /// Writes the soft bits of `run`, padded to a multiple of four.
    fn demodulate(&mut self, batch: &Batch, run: Run, soft_bits: &mut [i8]);

    fn run(&mut self, step: Step, vector: &mut Vector);
}

/// One thread's working memory.
pub(super) struct Decoder<L: Lanes> {
    lanes: L,
    demodulator: Demodulator,
    dematcher: Dematcher<L>,
    trellis: Trellis<L>,
}

impl<L: Lanes> Decoder<L> {
    pub(super) fn boxed(lanes: L) -> Box<dyn Kernel> {
        Box::new(Self {
            lanes,
            demodulator: Demodulator::new(),
            dematcher: Dematcher::new(),
            trellis: Trellis::new(),
        })
    }
}

impl<L: Lanes> Kernel for Decoder<L> {
    fn lanes(&self) -> usize {
        L::COUNT
    }

    fn demodulate(&mut self, batch: &Batch, run: Run, soft_bits: &mut [i8]) {
        self.lanes.vectorize(
            #[inline(always)]
            || self.demodulator.demodulate(batch, run, soft_bits),
        );
    }

    fn run(&mut self, step: Step, vector: &mut Vector) {
        let Self { lanes, ref mut dematcher, ref mut trellis, .. } = *self;
        let code = vector.code();
        match step {
            Step::Dematch => lanes.vectorize(
                #[inline(always)]
                || dematcher.dematch(lanes, vector),
            ),
            Step::AddCompareSelect => lanes.vectorize(
                #[inline(always)]
                || trellis.forward(lanes, dematcher.inputs(code), code.wrap()),
            ),
            Step::TraceBack => lanes.vectorize(
                #[inline(always)]
                || trellis.trace_back(lanes, code),
            ),
            Step::Judge => lanes.vectorize(
                #[inline(always)]
                || judge(lanes, trellis.block(code), dematcher, vector),
            ),
        }
    }
}
