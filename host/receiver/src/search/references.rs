//! What the CRS alone show: whether a cell is there, how wide it is, its ports and its TDD pattern.

use std::ops::Range;

use goshawk_lte::{Bandwidth, Ports, SubframeKind, TddConfig};
use num_complex::Complex32;

use crate::estimate::{Coherence, FrontEnd};
use crate::signal::{Baseband, FftBuffers, PHASES, vector};

/// A port or a ring of PRBs has CRS if its coherence is this share of the centre's on port 0.
const PRESENT_SHARE: f32 = 0.35;

/// The coherence of a cell's supposed CRS over some subframes.
#[derive(Default)]
pub(super) struct References {
    /// In downlink subframes: by port, then by the PRBs that each bandwidth adds to the one below.
    by_ring: [[Coherence; Bandwidth::ALL.len()]; 4],
    /// Of the first symbol, by subframe number.
    by_subframe: [Coherence; 10],
}

impl References {
    pub(super) fn measure(front: &FrontEnd, baseband: &dyn Baseband, counts: Range<i64>) -> Self {
        let mut references = Self::default();
        let mut buffers = FftBuffers::default();
        let mut res = vec![Complex32::ZERO; front.cell.bandwidth.subcarriers()];
        let groups = res.len() / PHASES;
        for count in counts {
            let is_downlink = front.kind(count) == SubframeKind::Downlink;
            let symbols = if is_downlink { front.cell.cp.symbols_per_subframe() as i32 } else { 1 };
            for symbol in (0..symbols).filter(|&symbol| front.ports_in(symbol).next().is_some()) {
                front.ofdm.demodulate(baseband, (count, symbol), 0, &mut buffers, &mut res);
                for (port, phase) in front.ports_in(symbol) {
                    let pilots = &mut res[phase * groups..][..groups];
                    vector::multiply(pilots, front.references(count, symbol));
                    if symbol == 0 {
                        references.by_subframe[front.clock().time(count).subframe()] +=
                            Coherence::of(pilots);
                    }
                    if is_downlink {
                        references.add_rings(port, pilots);
                    }
                }
            }
        }
        references
    }

    fn add_rings(&mut self, port: usize, pilots: &[Complex32]) {
        let (middle, mut inner) = (pilots.len() / 2, 0);
        for (ring, bandwidth) in self.by_ring[port].iter_mut().zip(Bandwidth::ALL) {
            let outer = bandwidth.prbs();
            if outer <= middle {
                *ring += Coherence::of(&pilots[middle - outer..middle - inner]);
                *ring += Coherence::of(&pilots[middle + inner..middle + outer]);
            }
            inner = outer;
        }
    }

    /// Over all PRBs of one port.
    pub(super) fn of_port(&self, port: usize) -> Coherence {
        self.by_ring[port].into_iter().sum()
    }

    /// Over the PRBs of all ports that `bandwidth` adds to the one below.
    pub(super) fn of_ring(&self, bandwidth: Bandwidth) -> Coherence {
        self.by_ring.iter().map(|rings| rings[bandwidth as usize]).sum()
    }

    /// The widest bandwidth that is filled with CRS.
    pub(super) fn bandwidth(&self) -> Bandwidth {
        let filled =
            Bandwidth::ALL.into_iter().take_while(|&bandwidth| self.is_present(0, bandwidth));
        filled.last().unwrap_or(Bandwidth::Prb6)
    }

    pub(super) fn ports(&self) -> Ports {
        let present = Ports::ALL
            .into_iter()
            .take_while(|ports| self.is_present(ports.count() - 1, Bandwidth::Prb6));
        present.last().unwrap_or(Ports::One)
    }

    /// The configuration whose downlink subframes have CRS and whose uplink subframes have none.
    pub(super) fn tdd_config(&self) -> Option<TddConfig> {
        let certain: Coherence = [self.by_subframe[0], self.by_subframe[5]].into_iter().sum();
        let fit = |config: &TddConfig| -> f32 {
            let downlinks =
                (0..10).filter(|&subframe| config.kind(subframe) != SubframeKind::Uplink);
            downlinks
                .map(|subframe| self.by_subframe[subframe].value() - 0.4 * certain.value())
                .sum()
        };
        TddConfig::all().max_by(|a, b| fit(a).total_cmp(&fit(b)))
    }

    fn is_present(&self, port: usize, ring: Bandwidth) -> bool {
        let coherence = self.by_ring[port][ring as usize];
        coherence.significance() > 4.0
            && coherence.value() > PRESENT_SHARE * self.by_ring[0][0].value()
    }
}
