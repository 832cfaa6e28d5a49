//! What surrounds the SPDCCH in one short TTI.

use std::array;
use std::ops::Range;

use super::Sreg;
use super::dmrs_pattern::{Masks, Pattern};
use crate::csi_rs::{self, PRB_PERIOD};
use crate::{Cell, CyclicPrefix, Duplex, Pci, Ports, Re, SUBCARRIERS_PER_PRB, SubframeKind};
use crate::{ShortTti, Subframe, TtiLength, broadcast, crs};

/// `crs-PortsCount` and `crs-FreqShift`: CRS to avoid in place of the cell's (36.213 9.1.4.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CrsMapping {
    /// The number of ports.
    pub ports: Ports,
    /// The shift in subcarriers, taken modulo 6.
    pub shift: usize,
}

/// The settings that say which other signals an SPDCCH meets. The default has none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signals {
    /// The UE's CSI-RS of zero and non-zero power, those of the discovery signal included.
    pub csi_rs: Vec<csi_rs::Resource>,
    /// CRS to avoid in place of the cell's own.
    pub crs: Option<CrsMapping>,
    /// Whether `maxLayersMIMO-STTI` is four layers, which widens the test that shifts the DMRS.
    pub four_layers: bool,
    /// The subframes that the cell configures for paging; they have no CSI-RS.
    pub paging_subframes: [bool; 10],
    /// Whether the cell repeats its PBCH.
    pub pbch_repetition: bool,
    /// The TDD special subframe configuration. If unknown, DwPTS is taken to reach the SPDCCH.
    pub special_subframe_config: Option<usize>,
}

impl Signals {
    /// Whether a subframe of `kind` is downlink at the start of its second slot (Table 4.2-1).
    pub(crate) fn second_slot_is_downlink(&self, kind: SubframeKind) -> bool {
        match kind {
            SubframeKind::Downlink | SubframeKind::Mbsfn => true,
            SubframeKind::Special => !matches!(self.special_subframe_config, Some(0 | 5 | 9 | 10)),
            SubframeKind::Uplink => false,
        }
    }
}

/// All that a set's candidates, RE maps and sequences depend on in one short TTI.
///
/// Equal contexts give equal results, so one serves as the key of a cache. It leaves out the
/// frame number, and the length of the control region where that has no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Context {
    cell: Cell,
    tti: ShortTti,
    subframe: u8,
    mbsfn: bool,
    first_symbol: u8,
    end_symbol: u8,
    /// The symbols of the subframe whose centre belongs to PSS, SSS or PBCH.
    broadcast: u16,
    /// The cell's CRS and CSI-RS.
    sent: Masks,
    /// The CRS and CSI-RS that data is mapped around.
    avoided: Masks,
    pub(super) dmrs: Pattern,
}

impl Context {
    /// `None` if `tti` has no SPDCCH: it is the first of its subframe or not downlink, the prefix
    /// is extended, or it is a subslot in TDD or after four PDCCH symbols.
    pub fn new(cell: &Cell, subframe: Subframe, tti: ShortTti, signals: &Signals) -> Option<Self> {
        let symbols = spdcch_symbols(cell, subframe, tti, signals)?;
        let number = subframe.time.subframe();
        let mbsfn = subframe.kind == SubframeKind::Mbsfn;
        let own_crs = CrsMapping { ports: cell.ports, shift: cell.pci.get().into() };
        let masks = |subcarriers: &dyn Fn(usize, usize) -> u16| {
            let mut masks = Masks::default();
            for (masks, symbol) in masks.iter_mut().zip(symbols.clone()) {
                *masks = array::from_fn(|prb| subcarriers(symbol, prb));
            }
            masks
        };
        let is_sent = |csi: &&csi_rs::Resource| {
            !signals.paging_subframes[number] && csi.is_present(cell, subframe.time, subframe.kind)
        };
        let csi_rs: Vec<_> = signals.csi_rs.iter().filter(is_sent).collect();
        let with_csi_rs = |crs: CrsMapping| {
            masks(&|symbol, prb| {
                let crs = if mbsfn { 0 } else { crs.subcarriers(symbol) };
                csi_rs.iter().fold(crs, |all, csi| all | csi.subcarriers(symbol, prb))
            })
        };
        // The CRS that RRC names move the data, but never the DMRS (36.211 6.10.3A.2).
        let sent = with_csi_rs(own_crs);
        let crs_shift = (!mbsfn).then_some(own_crs.shift);

        let broadcast = broadcast::sync_symbols(cell, number)
            | broadcast::pbch_symbols(cell, number, signals.pbch_repetition);
        Some(Self {
            cell: *cell,
            tti,
            subframe: number as u8,
            mbsfn,
            first_symbol: symbols.start as u8,
            end_symbol: symbols.end as u8,
            broadcast: broadcast & broadcast::mask(symbols.clone()),
            sent,
            avoided: signals.crs.map_or(sent, with_csi_rs),
            dmrs: Pattern::choose(tti.length(), crs_shift, &sent, signals.four_layers),
        })
    }

    /// The contexts of those TTIs of `subframe` that have an SPDCCH.
    pub fn all(
        cell: &Cell,
        subframe: Subframe,
        length: TtiLength,
        signals: &Signals,
    ) -> impl Iterator<Item = Self> {
        ShortTti::all(length).filter_map(move |tti| Self::new(cell, subframe, tti, signals))
    }

    /// The cell.
    pub const fn cell(&self) -> &Cell {
        &self.cell
    }

    /// The slot or subslot.
    pub const fn tti(&self) -> ShortTti {
        self.tti
    }

    /// The subframe number, 0 to 9.
    pub const fn subframe(&self) -> usize {
        self.subframe as usize
    }

    /// Whether it is an MBSFN subframe.
    pub const fn is_mbsfn(&self) -> bool {
        self.mbsfn
    }

    /// The symbols that an SPDCCH can take: all of a subslot, or the first two of a slot.
    pub const fn symbols(&self) -> Range<usize> {
        self.first_symbol as usize..self.end_symbol as usize
    }

    /// The subcarriers of `sreg` that hold CRS or CSI-RS.
    pub(super) fn reference_signals(&self, sreg: Sreg) -> u16 {
        self.sent[sreg.symbol - self.symbols().start][sreg.prb % PRB_PERIOD]
    }

    /// The subcarriers of `sreg` that data leaves to CRS or CSI-RS.
    pub(super) fn avoided(&self, sreg: Sreg) -> u16 {
        self.avoided[sreg.symbol - self.symbols().start][sreg.prb % PRB_PERIOD]
    }

    /// Whether PSS, SSS or PBCH has `re`, or has reserved it.
    pub(super) fn is_broadcast(&self, re: Re) -> bool {
        self.broadcast >> re.symbol & 1 == 1
            && broadcast::subcarriers(self.cell.bandwidth).contains(&re.subcarrier.into())
    }
}

impl CrsMapping {
    /// The subcarriers of each PRB that hold CRS in `symbol`.
    fn subcarriers(self, symbol: usize) -> u16 {
        // A cell's identity moves its CRS only by its value modulo 6.
        let pci = Pci::new((self.shift % crs::SPACING) as u16).expect("a shift is below 6");
        let is_crs = |&k: &usize| crs::occupies(pci, CyclicPrefix::Normal, self.ports, symbol, k);
        (0..SUBCARRIERS_PER_PRB).filter(is_crs).map(|k| 1 << k).sum()
    }
}

fn spdcch_symbols(
    cell: &Cell,
    subframe: Subframe,
    tti: ShortTti,
    signals: &Signals,
) -> Option<Range<usize>> {
    let symbols = tti.symbols(subframe.pdcch_symbols)?;
    let possible = tti.index() > 0
        && cell.cp == CyclicPrefix::Normal
        && subframe.pdcch_symbols > 0
        && signals.second_slot_is_downlink(subframe.kind);
    match tti.length() {
        TtiLength::Slot => possible.then_some(symbols.start..symbols.start + 2),
        TtiLength::Subslot => (possible && cell.duplex == Duplex::Fdd).then_some(symbols),
    }
}
