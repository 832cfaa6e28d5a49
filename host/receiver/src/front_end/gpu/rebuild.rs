//! Plans the replica of a kept subframe: the twin of [`Rebuilder`](crate::estimate::Rebuilder).

use std::array;
use std::sync::Arc;

use goshawk_lte::pcfich::Cfi;
use goshawk_lte::region::RES_PER_CCE;
use goshawk_lte::{BITS_PER_CCE, Cell};

use super::control::{place_pcfich, place_region};
use super::heap::Block;
use super::symbols::{Planner, references};
use super::tasks::{RebuildControl, RebuildCrs, Shape};
use crate::broadcast::Pcfich;
use crate::device::NONE;
use crate::estimate::{References, Replica, SymbolSet, ports_in};
use crate::front_end::canceller::{PHICH_UNIT, Rebuilt};
use crate::front_end::{ControlMap, KnownBits};

/// What it takes to rebuild a subframe once its DCIs are known.
pub(super) struct Kept {
    pub(super) cell: Cell,
    pub(super) references: References,
    pub(super) shape: Shape,
    /// A bit for each symbol whose CRS are rebuilt.
    pub(super) has_crs: u32,
    pub(super) received: SymbolSet<Block>,
    pub(super) channels: [Block; 14],
    pub(super) control: Arc<ControlMap>,
    pub(super) power: f32,
    /// With the CFI that it signals.
    pub(super) pcfich: (Arc<Pcfich>, Cfi),
    /// By CCE and then by PHICH mapping unit, its power over the nominal one, if it is in use.
    pub(super) loads: Vec<Option<f32>>,
}

impl Kept {
    pub(super) fn rebuild(
        mut self,
        planner: &mut Planner<'_, '_>,
        known: &[KnownBits],
    ) -> Rebuilt<Block> {
        for KnownBits { first_cce, bits } in known {
            self.loads[*first_cce..][..bits.len() / BITS_PER_CCE].fill(None);
        }
        let replica = self.begin(planner);
        let (tables, subcarriers) = (&mut *planner.recording.tables, self.shape.subcarriers());
        let of_symbol = |symbol: usize| {
            [&self.received.symbols, &self.channels, &replica.known.symbols, &replica.unknown]
                .map(|blocks| blocks[symbol].address())
        };
        let symbols = tables.push(&(0..self.control.symbols).map(of_symbol).collect::<Vec<_>>());
        let task = |res: u32, len: usize, bits: u32, load: f32| RebuildControl {
            shape: self.shape,
            symbols,
            res,
            pairs: len as u32 / 2,
            bits,
            load,
        };
        let (tasks, (pcfich, cfi)) = (&mut planner.tasks.rebuild_control, &self.pcfich);
        let bits = pcfich.bits(self.received.ofdm.clock().time(self.received.count), *cfi);
        let res = place_pcfich(tables, pcfich, subcarriers);
        tasks.push(task(res, bits.len() / 2, tables.push(bits), 0.0));

        let (region, cces) =
            (place_region(tables, &self.control, subcarriers), self.control.region.cces());
        let res_of = |unit: usize| {
            region
                + (2 + unit.min(cces) * RES_PER_CCE + unit.saturating_sub(cces) * PHICH_UNIT) as u32
        };
        for KnownBits { first_cce, bits } in known {
            tasks.push(task(res_of(*first_cce), bits.len() / 2, tables.push(bits), 0.0));
        }
        for (unit, load) in self.loads.iter().enumerate() {
            let len = if unit < cces { RES_PER_CCE } else { PHICH_UNIT };
            tasks.extend(load.map(|load| task(res_of(unit), len, NONE, load)));
        }
        Rebuilt { replica, control_symbols: self.control.symbols, power: self.power }
    }

    /// Plans a replica with the CRS alone.
    fn begin(&self, planner: &mut Planner<'_, '_>) -> Replica<Block> {
        let SymbolSet { ref ofdm, count, .. } = self.received;
        let (has_crs, has_unknown) = (
            |symbol: usize| self.has_crs >> symbol & 1 == 1,
            self.loads.iter().any(Option::is_some),
        );
        let mut block = |is_needed: bool| match is_needed {
            true => planner.heap.block(self.shape.symbol_len()),
            false => Block::default(),
        };
        let is_filled = |symbol: usize| symbol < self.control.symbols || has_crs(symbol);
        let symbols: [Block; 14] = array::from_fn(|symbol| block(is_filled(symbol)));
        let unknown: [Block; 14] =
            array::from_fn(|symbol| block(has_unknown && symbol < self.control.symbols));
        for symbol in (0..symbols.len()).filter(|&symbol| is_filled(symbol)) {
            let crs = ports_in(&self.cell, symbol).next().filter(|_| has_crs(symbol));
            let (number, (first_port, comb_offset)) =
                (ofdm.clock().time(count).subframe(), crs.unwrap_or_default());
            planner.tasks.rebuild_crs.push(RebuildCrs {
                shape: self.shape,
                channel: self.channels[symbol].address(),
                known: symbols[symbol].address(),
                unknown: unknown[symbol].address(),
                references: crs.map_or(NONE, |_| {
                    references(planner.recording.tables, &self.references, number, symbol)
                }),
                first_port: first_port as u32,
                comb_offset: comb_offset as u32,
            });
        }
        Replica { known: SymbolSet { ofdm: Arc::clone(ofdm), count, symbols }, unknown }
    }
}
