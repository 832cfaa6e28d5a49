//! The stages that decode one vector of candidates, on any instruction set.

use super::dematch::{Dematcher, WINDOW};
use super::demodulate::Demodulator;
use super::judge::Judge;
use super::lanes::Lanes;
use super::trace_back::Survivor;
use super::trellis::Trellis;
use super::vector::Vector;
use crate::Batch;
use crate::arithmetic::Code;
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
    survivor: Survivor<L>,
    judge: Judge<L>,
}

impl<L: Lanes> Decoder<L> {
    pub(super) fn boxed(lanes: L) -> Box<dyn Kernel> {
        Box::new(Self {
            lanes,
            demodulator: Demodulator::new(),
            dematcher: Dematcher::new(),
            trellis: Trellis::new(),
            survivor: Survivor::new(),
            judge: Judge::new(),
        })
    }

    fn forward<const STREAMS: usize>(&mut self, code: Code) {
        let (lanes, inputs) = (self.lanes, self.dematcher.inputs(code));
        lanes.vectorize(
            #[inline(always)]
            || self.trellis.forward::<STREAMS>(lanes, inputs, code.wrap()),
        );
    }

    fn trace_back<const STREAMS: usize>(&mut self, code: Code) {
        let (lanes, inputs) = (self.lanes, self.dematcher.inputs(code));
        let checkpoints = self.trellis.checkpoints(code);
        lanes.vectorize(
            #[inline(always)]
            || self.survivor.trace_back::<STREAMS>(lanes, inputs, code.wrap(), checkpoints),
        );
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
        let (lanes, code) = (self.lanes, vector.code());
        match step {
            Step::Dematch => lanes.vectorize(
                #[inline(always)]
                || self.dematcher.dematch(lanes, vector),
            ),
            Step::AddCompareSelect if code.has_two_streams() => self.forward::<2>(code),
            Step::AddCompareSelect => self.forward::<3>(code),
            Step::TraceBack if code.has_two_streams() => self.trace_back::<2>(code),
            Step::TraceBack => self.trace_back::<3>(code),
            Step::Judge => lanes.vectorize(
                #[inline(always)]
                || self.judge.judge(lanes, self.survivor.block(code), &self.dematcher, vector),
            ),
        }
    }
}
