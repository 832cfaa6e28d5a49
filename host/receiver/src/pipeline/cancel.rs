//! Takes a strong cell's known signals out of the samples before a weaker one is demodulated.
//!
//! The replica is made in the time domain, so the cells need not be synchronous.

use std::ops::Range;

use goshawk_lte::modulation::{modulate, precode};
use goshawk_lte::region::{RES_PER_CCE, pdcch_scrambling_init};
use goshawk_lte::sequence::Gold;
use goshawk_lte::{BITS_PER_CCE, Re, coding};
use num_complex::Complex32;

use super::prepare::SCRATCH;
use super::work::Work;
use crate::accept::Header;
use crate::estimate::{Estimator, FrontEnd, Measurement};
use crate::signal::{Baseband, FftBuffers, PHASES, place_in_symbol, vector};

/// One subframe's CRS, PCFICH and decoded DCIs, as they were received.
pub(super) struct Replica {
    /// Baseband indices.
    pub(super) samples: Range<i64>,
    by_antenna: Vec<Vec<Complex32>>,
}

/// A baseband less some replicas.
pub(super) struct Cleaned<'a> {
    pub(super) baseband: &'a dyn Baseband,
    pub(super) replicas: Vec<&'a Replica>,
}

impl Baseband for Cleaned<'_> {
    fn fill(&self, start: i64, antenna: usize, out: &mut [Complex32]) {
        self.baseband.fill(start, antenna, out);
        for Replica { samples, by_antenna } in &self.replicas {
            let first = samples.start.max(start);
            if first < samples.end.min(start + out.len() as i64) {
                vector::add_scaled(
                    &mut out[(first - start) as usize..],
                    &by_antenna[antenna][(first - samples.start) as usize..],
                    -1.0,
                );
            }
        }
    }
}

impl Replica {
    /// `work` has had its first pass.
    pub(super) fn of(work: &Work, front: &FrontEnd, baseband: &dyn Baseband) -> Option<Self> {
        let (header, count, cell) = (work.header?, work.count(), front.cell);
        let (symbols, subcarriers) = (cell.cp.symbols_per_subframe(), cell.bandwidth.subcarriers());
        let mut grids = Grids {
            subcarriers,
            by_antenna: vec![vec![Complex32::ZERO; symbols * subcarriers]; front.antennas],
        };
        SCRATCH.with_borrow_mut(|scratch| {
            let mut estimator = Estimator::new(
                front,
                baseband,
                count,
                0..symbols,
                scratch,
                &mut Measurement::default(),
            );
            grids.add_references(&mut estimator, count);
            grids.add_control(&mut estimator, work, header);
        });

        let edge = |count: i64| front.clock().start(count) * front.ofdm.tuning().ratio;
        let samples = edge(count).floor() as i64 - 1..edge(count + 1).ceil() as i64 + 1;
        let mut buffers = FftBuffers::default();
        let by_antenna = grids.by_antenna.iter().map(|grid| {
            let mut out = vec![Complex32::ZERO; (samples.end - samples.start) as usize];
            for (symbol, res) in
                (0..).zip(grid.chunks(subcarriers)).filter(|(_, res)| vector::energy(res) > 0.0)
            {
                front.ofdm.modulate(res, (count, symbol), &mut buffers, samples.start, &mut out);
            }
            out
        });
        Some(Self { by_antenna: by_antenna.collect(), samples })
    }
}

/// A subframe's REs at each antenna.
struct Grids {
    subcarriers: usize,
    by_antenna: Vec<Vec<Complex32>>,
}

impl Grids {
    fn at(&mut self, antenna: usize, re: Re) -> &mut Complex32 {
        &mut self.by_antenna[antenna][usize::from(re.symbol) * self.subcarriers
            + place_in_symbol(re.subcarrier.into(), self.subcarriers)]
    }

    fn add_references(&mut self, estimator: &mut Estimator<'_>, count: i64) {
        let front = estimator.front;
        for symbol in 0..front.cell.cp.symbols_per_subframe() {
            if !estimator.has_references(symbol) {
                continue;
            }
            estimator.weigh(symbol);
            for (port, phase) in front.ports_in(symbol as i32) {
                for (group, conjugate) in front.references(count, symbol as i32).iter().enumerate()
                {
                    let re = Re::new(symbol, PHASES * group + phase);
                    (0..front.antennas).for_each(|antenna| {
                        *self.at(antenna, re) =
                            estimator.channel_at(antenna, port, re) * conjugate.conj()
                    });
                }
            }
        }
    }

    fn add_control(&mut self, estimator: &mut Estimator<'_>, work: &Work, header: Header) {
        let plan = work.plan.pdcch(header.time, header.kind, header.cfi);
        (0..plan.symbols).for_each(|symbol| estimator.weigh(symbol));
        self.add_bits(
            estimator,
            &work.plan.pcfich.res,
            work.plan.pcfich.bits(header.time, header.cfi),
        );

        let c_init = pdcch_scrambling_init(estimator.front.cell.pci, header.time.subframe());
        let scrambling: Vec<u8> = Gold::new(c_init).take(header.cces * BITS_PER_CCE).collect();
        let mut taken = 0;
        for finding in work.buffers.findings.iter().filter(|finding| finding.is_convincing()) {
            let (cce, cces, footprint) =
                (finding.place.cce, finding.place.level.cces(), finding.place.footprint.cces());
            if footprint != 0 && footprint & taken == 0 {
                taken |= footprint;
                let mut bits =
                    coding::encode(finding.payload, finding.rnti.get(), cces * BITS_PER_CCE);
                bits.iter_mut()
                    .zip(&scrambling[cce * BITS_PER_CCE..])
                    .for_each(|(bit, scrambling)| *bit ^= scrambling);
                self.add_bits(
                    estimator,
                    &plan.region.pdcch()[cce * RES_PER_CCE..][..cces * RES_PER_CCE],
                    &bits,
                );
            }
        }
    }

    /// Adds `bits` on `res`, at the amplitude that fits best.
    fn add_bits(&mut self, estimator: &Estimator<'_>, res: &[Re], bits: &[u8]) {
        let (front, symbols) = (estimator.front, modulate(bits));
        let mut nominal = Vec::with_capacity(res.len() * front.antennas);
        for (&re, sent) in res.iter().zip(precode(&symbols, front.cell.ports)) {
            for antenna in 0..front.antennas {
                let through = |port: usize| estimator.channel_at(antenna, port, re) * sent[port];
                nominal.push((
                    antenna,
                    re,
                    (0..front.cell.ports.count()).map(through).sum::<Complex32>(),
                ));
            }
        }
        let fit: f32 = nominal
            .iter()
            .map(|&(antenna, re, value)| (estimator.received_at(antenna, re) * value.conj()).re)
            .sum();
        let energy: f32 = nominal.iter().map(|(_, _, value)| value.norm_sqr()).sum();
        let amplitude = (fit / energy.max(f32::MIN_POSITIVE)).max(0.0);
        nominal
            .into_iter()
            .for_each(|(antenna, re, value)| *self.at(antenna, re) = value * amplitude);
    }
}
