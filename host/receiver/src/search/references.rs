//! What the CRS alone show: whether a cell is there, how wide it is, its ports and its TDD pattern.

use goshawk_lte::{Bandwidth, CyclicPrefix, Duplex, Ports, SubframeKind};
use num_complex::Complex32;

use super::view::View;
use crate::estimate::{CellModel, Coherence, SymbolBuffers, TddEvidence};
use crate::signal::{COMB_OFFSETS, vector};

/// A port or a ring of PRBs has CRS if its coherence is this share of the centre's on port 0.
const PRESENT_SHARE: f32 = 0.35;

/// By port, then by the PRBs that each bandwidth adds to the one below.
type Rings = [[Coherence; Bandwidth::ALL.len()]; 4];

/// The coherence of a cell's supposed CRS over some subframes.
pub(super) struct References {
    /// In downlink subframes.
    by_ring: Rings,
    pub(super) tdd: TddEvidence,
}

impl References {
    /// Of an unknown TDD configuration, it takes the subframes of the likeliest.
    pub(super) fn measure(model: &CellModel, view: View<'_>) -> Self {
        let (cell, clock) = (model.cell, &model.clock);
        let (ofdm, mut buffers) = (model.ofdm(view.tuning), SymbolBuffers::default());
        let mut res = vec![Complex32::ZERO; cell.bandwidth.subcarriers()];
        let groups = res.len() / COMB_OFFSETS;
        let (mut by_subframe, mut tdd) = ([Rings::default(); 10], TddEvidence::default());
        for count in clock.touched_subframes(view.span) {
            let subframe = clock.time(count).subframe();
            let may_be_special = cell.duplex == Duplex::Tdd && subframe % 5 == 1;
            let symbols = if may_be_special { 2 } else { cell.cp.symbols_per_subframe() as i32 };
            let is_held = |&symbol: &i32| {
                let start = clock.symbol_start(cell.cp, count, symbol);
                let end = start + clock.samples(CyclicPrefix::SYMBOL_TS);
                view.span.contains(&(start as i64)) && end as i64 <= view.span.end
            };
            for symbol in
                (0..symbols).filter(|&it| model.ports_in(it).next().is_some()).filter(is_held)
            {
                view.demodulator(&ofdm).receive(
                    (count, symbol),
                    &mut buffers,
                    (&mut res, &mut Vec::new()),
                );
                for (port, offset) in model.ports_in(symbol) {
                    let pilots = &mut res[offset * groups..][..groups];
                    vector::multiply(pilots, model.references(count, symbol));
                    if symbol == 0 {
                        tdd.add(subframe, Coherence::of(pilots), 1.0);
                    }
                    add_rings(&mut by_subframe[subframe][port], pilots);
                }
            }
        }
        let config =
            model.tdd.or(tdd.likeliest().map(|it| it.0)).filter(|_| cell.duplex == Duplex::Tdd);
        let mut by_ring = Rings::default();
        for subframe in (0..10)
            .filter(|&it| config.is_none_or(|config| config.kind(it) != SubframeKind::Uplink))
        {
            let parts = by_subframe[subframe].as_flattened();
            by_ring.as_flattened_mut().iter_mut().zip(parts).for_each(|(sum, &part)| *sum += part);
        }
        Self { by_ring, tdd }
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

fn add_rings(rings: &mut [Coherence], pilots: &[Complex32]) {
    let (middle, mut inner) = (pilots.len() / 2, 0);
    for (ring, bandwidth) in rings.iter_mut().zip(Bandwidth::ALL) {
        let outer = bandwidth.prbs();
        if outer <= middle {
            *ring += Coherence::of(&pilots[middle - outer..middle - inner]);
            *ring += Coherence::of(&pilots[middle + inner..middle + outer]);
        }
        inner = outer;
    }
}
