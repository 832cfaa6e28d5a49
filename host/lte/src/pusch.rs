//! The data and DMRS symbols of a subslot PUSCH (36.211 5.3.4, 5.5.2.1.2; 36.213 8.0).
//!
//! Symbols are counted through the subframe, from 0 to 13.

use std::ops::Range;

use crate::dci::{Field, Layout, Message, PrbSet, RntiKind};
use crate::{Payload, Rnti, ShortTti, SubframeTime, TtiLength, sps};

const SUBSLOTS: usize = TtiLength::Subslot.per_subframe();

/// A symbol within the slot, by DMRS pattern and uplink subslot; `NO` is the tables' dash.
type Table = [[u8; SUBSLOTS]; 4];
const NO: u8 = u8::MAX;

/// 36.211 Table 5.3.4-1.
const FIRST_DATA: Table =
    [[1, 4, 6, 1, 3, 5], [0, 3, 5, 0, 2, 4], [NO, 3, NO, 0, 2, NO], [NO, 3, NO, NO, 2, NO]];
/// 36.211 Table 5.5.2.1.2-1.
const DMRS: Table =
    [[0, 3, 5, 0, 2, 4], [2, 4, NO, 1, 3, NO], [NO, NO, NO, 2, NO, NO], [NO, 5, NO, NO, 4, NO]];
/// 36.211 Table 5.3.4-2.
const SPS_FIRST_DATA: Table = [FIRST_DATA[0], [NO; 6], [1, 3, 6, 0, 3, 5], [NO; 6]];
/// 36.211 Table 5.5.2.1.2-2.
const SPS_DMRS: Table = [DMRS[0], [NO; 6], [0, 5, 5, 2, 2, 4], [NO; 6]];

/// Whether the transform precoder takes this many PRBs: 2^a 3^b 5^c (36.211 5.3.3).
pub const fn is_legal_width(prbs: usize) -> bool {
    // The highest powers of 2, 3 and 5 up to 110.
    (64 * 81 * 25_usize).is_multiple_of(prbs)
}

/// Where a subslot PUSCH puts its data and its DMRS.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Symbols {
    /// The data symbols.
    pub data: Range<usize>,
    /// The DMRS, which may open the next subslot; `None` if an earlier one is shared.
    pub dmrs: Option<usize>,
}

impl Symbols {
    /// For a grant with DMRS `pattern` (0 to 3) in uplink `subslot`; `None` if that has no data.
    pub fn dynamic(pattern: u8, subslot: usize) -> Option<Self> {
        Self::look_up([&FIRST_DATA, &DMRS], pattern, subslot)
    }

    /// For each subslot of a semi-persistent grant, whose `pattern` is 0 or 2.
    ///
    /// Unconfirmed: with SPS repetitions the pattern picks the data symbols, and is taken to pick
    /// the DMRS likewise.
    pub fn semi_persistent(pattern: u8, subslot: usize) -> Option<Self> {
        Self::look_up([&SPS_FIRST_DATA, &SPS_DMRS], pattern, subslot)
    }

    /// Unconfirmed: the tables give only the first data symbol, and the data is taken to run to
    /// the DMRS or the end of the subslot.
    fn look_up(tables: [&Table; 2], pattern: u8, subslot: usize) -> Option<Self> {
        let end = uplink_symbols(subslot)?.end;
        let [first_data, dmrs] = tables.map(|table| {
            let in_slot = table.get(usize::from(pattern))?[subslot];
            (in_slot != NO).then(|| subslot / 3 * 7 + usize::from(in_slot))
        });
        let start = first_data?;
        Some(Self { data: start..dmrs.filter(|&dmrs| dmrs > start).unwrap_or(end), dmrs })
    }
}

/// Uplink subslots have the bounds of downlink ones after one PDCCH symbol (36.211 Table 4.1-1).
fn uplink_symbols(subslot: usize) -> Option<Range<usize>> {
    ShortTti::new(TtiLength::Subslot, subslot)?.symbols(1)
}

/// The uplink DMRS of one layer of a slot or subslot PUSCH (36.211 Table 5.5.2.1.1-4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LayerDmrs {
    /// `n_DMRS(2)`.
    pub cyclic_shift: u8,
    /// It uses the subcarriers `k` with this `k mod 2`; `None` if it uses all.
    pub comb: Option<u8>,
}

/// The DMRS of layers 0 to 3; `None` unless the layout is of format 7-0A or 7-0B.
pub fn layer_dmrs(layout: &Layout, payload: Payload) -> Option<[LayerDmrs; 4]> {
    let field =
        layout.get(payload, Field::CyclicShift).filter(|_| layout.format().is_short_tti())?;
    let has_comb = layout.get(payload, Field::CyclicShiftMapping)? == 1;
    Some([0, 1, 2, 3].map(|layer| LayerDmrs {
        cyclic_shift: [[0, 6, 3, 9], [6, 0, 9, 3]][field as usize][layer],
        comb: has_comb.then_some(field as u8 ^ (layer as u8 / 2)),
    }))
}

/// The subslot PUSCH that a format 7-0A or 7-0B asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transmission {
    /// The uplink subframe.
    pub time: SubframeTime,
    /// The uplink subslot.
    pub subslot: usize,
    /// `None` if the DMRS pattern is not defined for this subslot.
    pub symbols: Option<Symbols>,
    reference: ReferenceSignal,
    tpc: u64,
    accumulates_tpc: bool,
}

/// What two grants must have in common to share a DMRS.
#[derive(Clone, Debug, PartialEq, Eq)]
struct ReferenceSignal {
    prbs: PrbSet,
    /// Cyclic shift and comb, then precoding and layers.
    fields: [Option<u64>; 3],
}

impl Transmission {
    /// From a DCI received in downlink `subslot` of subframe `time`.
    ///
    /// `None` unless it grants a subslot PUSCH; an SPS release or a dropped DCI grants none. For
    /// an SPS activation this is the first transmission.
    pub fn new(
        layout: &Layout,
        payload: Payload,
        rnti: Rnti,
        time: SubframeTime,
        subslot: usize,
    ) -> Option<Self> {
        let message = layout.message(payload, rnti)?;
        let pattern = message.get(Field::DmrsPattern)?;
        if subslot >= SUBSLOTS
            || sps::validate(layout, payload, rnti) == Some(sps::Validation::Dropped)
        {
            return None;
        }
        let uplink = uplink_subslot(layout, subslot);
        let fields = [Field::CyclicShift, Field::CyclicShiftMapping, Field::Precoding];
        Some(Self {
            time: time.after((uplink / SUBSLOTS) as i64),
            subslot: uplink % SUBSLOTS,
            symbols: symbols(message, pattern, uplink % SUBSLOTS),
            reference: ReferenceSignal {
                prbs: layout.grant(payload, rnti)?.prbs[0],
                fields: fields.map(|field| message.get(field)),
            },
            tpc: message.get(Field::Tpc)?,
            accumulates_tpc: layout.options().accumulation_enabled_stti,
        })
    }

    /// Whether the UE discards this grant, given its `previous` one (36.213 8.0).
    ///
    /// That happens when the previous grant put its DMRS in this subslot, unless both would send
    /// the very same DMRS there.
    pub fn is_discarded_after(&self, previous: &Self) -> bool {
        let dmrs = |of: &Self| of.symbols.as_ref().and_then(|symbols| symbols.dmrs);
        let first_symbol = uplink_symbols(self.subslot).map(|symbols| symbols.start);
        let adjacent = previous.time == self.time && previous.subslot + 1 == self.subslot;
        let same_power = self.tpc == if self.accumulates_tpc { 1 } else { previous.tpc };
        let same_dmrs = dmrs(self) == first_symbol && self.reference == previous.reference;
        adjacent && dmrs(previous) == first_symbol && !(same_dmrs && same_power)
    }
}

/// Counted from the start of the grant's subframe, so it may exceed 5.
fn uplink_subslot(layout: &Layout, downlink_subslot: usize) -> usize {
    downlink_subslot + layout.options().processing_timeline as usize
}

fn is_activation(message: Message<'_>) -> bool {
    message.rnti == RntiKind::Sps && !message.is_set(Field::Ndi)
}

fn symbols(message: Message<'_>, pattern: u64, subslot: usize) -> Option<Symbols> {
    let look_up = if is_activation(message) { Symbols::semi_persistent } else { Symbols::dynamic };
    look_up(pattern as u8, subslot)
}

/// By how much a slot or subslot divides the transport block size (36.213 8.6.2).
pub(crate) fn tbs_divisor(
    layout: &Layout,
    message: Message<'_>,
    downlink_subslot: Option<usize>,
) -> Option<usize> {
    let Some(pattern) = message.get(Field::DmrsPattern) else { return Some(2) };
    let options = layout.options();
    let one_symbol = if message.rnti == RntiKind::Sps && options.sps_stti_ul_repetitions {
        options.sps_tbs_scaling_one_twelfth
    } else {
        let subslot = uplink_subslot(layout, downlink_subslot? % SUBSLOTS) % SUBSLOTS;
        symbols(message, pattern, subslot)?.data.len() == 1
    };
    Some(if one_symbol { 12 } else { 6 })
}
