//! Spreads a batch over the threads.

use std::collections::VecDeque;
use std::{iter, mem};

use super::decoder::{Kernel, SOFT_PADDING, Step};
use super::groups::Groups;
use super::instruction_set::InstructionSet;
use super::threads;
use super::vector::Vector;
use crate::batch::Run;
use crate::{Backend, Batch, Decoded, Engine, EngineError, Verdict};

/// The most candidates that are sorted at once, so that their verdicts stay in the cache.
const SLAB: usize = 12_288;

/// The least work that is worth waking a thread for: some 20 microseconds of either.
const CANDIDATES_PER_THREAD: usize = 96;
const SOFT_BITS_PER_THREAD: usize = 32_768;

/// Short runs are handed to threads together, this many soft bits at a time.
const SOFT_BITS_PER_JOB: usize = 4096;

pub(crate) struct CpuEngine {
    instruction_set: InstructionSet,
    pub(super) workers: Vec<Worker>,
    pub(super) groups: Groups,
    pub(super) soft_bits: Vec<i8>,
    results: VecDeque<Decoded>,
    spare_results: Vec<Decoded>,
}

impl CpuEngine {
    /// Uses the instructions `wanted`, or else the fastest here.
    pub(crate) fn open(wanted: Option<InstructionSet>) -> Result<Self, EngineError> {
        let instruction_set = wanted
            .or_else(|| InstructionSet::available().next())
            .unwrap_or(InstructionSet::Portable);
        let worker = Worker::new(instruction_set).ok_or_else(|| {
            Backend::Cpu.unavailable(format!("this processor lacks {}", instruction_set.name()))
        })?;
        Ok(Self {
            instruction_set,
            workers: vec![worker],
            groups: Groups::default(),
            soft_bits: Vec::new(),
            results: VecDeque::new(),
            spare_results: Vec::new(),
        })
    }

    fn process(&mut self, batch: &Batch, decoded: &mut Decoded) {
        let useful = (batch.candidates.len() / CANDIDATES_PER_THREAD)
            .max(batch.soft_len() / SOFT_BITS_PER_THREAD);
        let threads = useful.clamp(1, rayon::current_num_threads());
        let missing = threads.saturating_sub(self.workers.len());
        self.workers.extend((0..missing).filter_map(|_| Worker::new(self.instruction_set)));

        threads::enter(threads, || {
            self.demodulate(batch, threads);
            self.decode_candidates(batch, threads, &mut decoded.verdicts);
        });
        if batch.returns_soft_bits {
            mem::swap(&mut decoded.soft_bits, &mut self.soft_bits);
        }
        decoded.soft_bits.truncate(if batch.returns_soft_bits { batch.soft_len() } else { 0 });
    }

    pub(super) fn demodulate(&mut self, batch: &Batch, threads: usize) {
        self.soft_bits.resize(batch.soft_len() + SOFT_PADDING, 0);
        let (mut runs, mut soft_bits) = (&batch.runs[..], &mut self.soft_bits[..]);
        let jobs = iter::from_fn(|| {
            let start = runs.first()?.first_soft as usize;
            let is_near = |run: &&Run| (run.first_soft as usize) < start + SOFT_BITS_PER_JOB;
            let runs = runs.split_off(..runs.iter().take_while(is_near).count())?;
            let end = runs.last()?.soft_bits().end.next_multiple_of(4);
            Some((runs, soft_bits.split_off_mut(..end - start)?))
        });
        let threads = (batch.soft_len() / SOFT_BITS_PER_THREAD).clamp(1, threads);
        threads::share(&mut self.workers[..threads], jobs, |worker, (runs, mut soft_bits)| {
            for &run in runs {
                let (own, rest) = soft_bits.split_at_mut((run.len as usize).next_multiple_of(4));
                worker.wide.demodulate(batch, run, own);
                soft_bits = rest;
            }
        });
    }

    fn decode_candidates(&mut self, batch: &Batch, threads: usize, verdicts: &mut Vec<Verdict>) {
        verdicts.clear();
        let count = batch.candidates.len().max(1);
        let slab = count.div_ceil(count.div_ceil(SLAB));
        let lanes = self.workers[0].wide.lanes();
        for (index, candidates) in batch.candidates.chunks(slab).enumerate() {
            self.groups.sort(candidates, index * slab);
            let vectors = self.groups.vectors(lanes, &self.soft_bits);
            threads::share(&mut self.workers[..threads], vectors, Worker::decode);
            self.groups.report(verdicts);
        }
    }
}

impl Engine for CpuEngine {
    fn backend(&self) -> Backend {
        Backend::Cpu
    }

    fn description(&self) -> String {
        let (name, lanes) = (self.instruction_set.name(), self.workers[0].wide.lanes());
        match rayon::current_num_threads() {
            1 => format!("{name}, {lanes} lanes, 1 thread"),
            threads => format!("{name}, {lanes} lanes, {threads} threads"),
        }
    }

    fn submit(&mut self, batch: &Batch) -> Result<(), EngineError> {
        let mut decoded = self.spare_results.pop().unwrap_or_default();
        self.process(batch, &mut decoded);
        self.results.push_back(decoded);
        Ok(())
    }

    fn collect(&mut self, decoded: &mut Decoded) -> Result<(), EngineError> {
        let result = self.results.pop_front().ok_or(EngineError::NothingSubmitted)?;
        self.spare_results.push(mem::replace(decoded, result));
        Ok(())
    }

    fn decode(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), EngineError> {
        self.process(batch, decoded);
        Ok(())
    }
}

/// What one thread decodes with.
pub(super) struct Worker {
    pub(super) wide: Box<dyn Kernel>,
    /// A kernel of half the width, which is faster on a vector that is half empty.
    narrow: Option<Box<dyn Kernel>>,
}

impl Worker {
    fn new(instruction_set: InstructionSet) -> Option<Self> {
        let narrow = (instruction_set == InstructionSet::Avx512).then_some(InstructionSet::Avx2);
        Some(Self {
            wide: instruction_set.kernel()?,
            narrow: narrow.and_then(InstructionSet::kernel),
        })
    }

    fn decode(&mut self, mut vector: Vector) {
        let narrow = self.narrow.as_mut().filter(|narrow| vector.members.len() <= narrow.lanes());
        let kernel = narrow.unwrap_or(&mut self.wide);
        for step in Step::ALL {
            kernel.run(step, &mut vector);
        }
    }
}
