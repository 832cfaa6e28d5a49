//! What the CRS alone show: whether a cell is there, how wide it is, its ports and its TDD pattern.

use goshawk_lte::{Bandwidth, Ports, SubframeKind};
use num_complex::Complex32;

use super::view::View;
use crate::estimate::{CellModel, Coherence, Demodulator, SymbolBuffers, TddEvidence};
use crate::signal::{COMB_OFFSETS, vector};

/// A port or a ring of PRBs has CRS if its coherence is this share of the centre's on port 0.
const PRESENT_SHARE: f32 = 0.35;

/// The coherence of a cell's supposed CRS over some subframes.
#[derive(Default)]
pub(super) struct References {
    /// In downlink subframes: by port, then by the PRBs that each bandwidth adds to the one below.
    by_ring: [[Coherence; Bandwidth::ALL.len()]; 4],
    pub(super) tdd: TddEvidence,
}

impl References {
    pub(super) fn measure(model: &CellModel, view: View<'_>) -> Self {
        let mut references = Self::default();
        let (ofdm, mut buffers) = (model.ofdm(view.tuning), SymbolBuffers::default());
        let mut res = vec![Complex32::ZERO; model.cell.bandwidth.subcarriers()];
        let groups = res.len() / COMB_OFFSETS;
        for count in model.clock.whole_subframes(view.span) {
            let is_downlink = model.kind(count) == SubframeKind::Downlink;
            let symbols = if is_downlink { model.cell.cp.symbols_per_subframe() as i32 } else { 1 };
            for symbol in (0..symbols).filter(|&symbol| model.ports_in(symbol).next().is_some()) {
                Demodulator::plain(&ofdm, view.baseband).receive(
                    (count, symbol),
                    &mut buffers,
                    &mut res,
                );
                for (port, offset) in model.ports_in(symbol) {
                    let pilots = &mut res[offset * groups..][..groups];
                    vector::multiply(pilots, model.references(count, symbol));
                    if symbol == 0 {
                        references.tdd.add(
                            model.clock.time(count).subframe(),
                            Coherence::of(pilots),
                            1.0,
                        );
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

    fn is_present(&self, port: usize, ring: Bandwidth) -> bool {
        let coherence = self.by_ring[port][ring as usize];
        coherence.significance() > 4.0
            && coherence.value() > PRESENT_SHARE * self.by_ring[0][0].value()
    }
}
