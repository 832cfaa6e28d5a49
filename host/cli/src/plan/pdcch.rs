//! The rows of PDCCH candidates.

use std::collections::BTreeMap;

use goshawk_lte::dci::{Layout, Space};
use goshawk_lte::region::{ControlRegion, RES_PER_CCE};
use goshawk_lte::ue::PdcchCandidate;
use goshawk_lte::{AggregationLevel, Re, Rnti, Subframe};

use super::{Entry, Row, Subject, dcis};

/// What the DCIs of one row share, in the order of sorting.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RowKey {
    slot: usize,
    ue_specific: bool,
    carrier_indicator: Option<usize>,
    level: AggregationLevel,
    cce: usize,
    overridden: bool,
}

impl Subject<'_> {
    /// None without a C-RNTI, on which the UE-specific search space depends.
    pub(super) fn pdcch_rows(&self) -> Vec<Row> {
        let (Some(c_rnti), Some((pdcch_symbols, region))) =
            (self.c_rnti, self.control_region(None))
        else {
            return Vec::new();
        };
        let subframe = Subframe { time: self.scene.time, kind: self.scene.kind, pdcch_symbols };
        let (ue, n_cce) = (self.ue, region.cces());
        let mut by_key = BTreeMap::<RowKey, Vec<(&Layout, Vec<Rnti>)>>::new();
        for (slot, overridden, candidates) in [
            (0, false, ue.pdcch_candidates(c_rnti, subframe, n_cce)),
            (0, true, ue.overridden_candidates(c_rnti, subframe, n_cce)),
            (1, false, ue.second_slot_candidates(c_rnti, subframe, n_cce)),
        ] {
            for PdcchCandidate { cce, level, layout, rnti, carrier_indicator, .. } in candidates {
                let ue_specific = layout.space() != Space::Common;
                let key = RowKey { slot, ue_specific, carrier_indicator, level, cce, overridden };
                let dcis = by_key.entry(key).or_default();
                match dcis.iter_mut().find(|(known, _)| *known == layout) {
                    Some((_, rntis)) => rntis.push(rnti),
                    None => dcis.push((layout, vec![rnti])),
                }
            }
        }
        by_key.iter().map(|(&key, found)| self.pdcch_row(&region, key, found)).collect()
    }

    fn pdcch_row(
        &self,
        region: &ControlRegion,
        key: RowKey,
        found: &[(&Layout, Vec<Rnti>)],
    ) -> Row {
        let cces = key.cce..key.cce + key.level.cces();
        let first_symbol = key.slot * self.scene.cell.cp.symbols_per_slot();
        let res = region.pdcch()[RES_PER_CCE * cces.start..RES_PER_CCE * cces.end].iter();
        let res =
            res.map(|re| Re::new(first_symbol + usize::from(re.symbol), re.subcarrier.into()));
        let mut rntis: Vec<Rnti> = found.iter().flat_map(|(_, rntis)| rntis).copied().collect();
        rntis.sort_unstable();
        rntis.dedup();
        self.row("pdcch")
            .with("slot", key.slot)
            .with("space", if key.ue_specific { "ue" } else { "common" })
            .with("carrier_indicator", key.carrier_indicator)
            .with("al", key.level.cces())
            .with("cce", key.cce)
            .with("cces", Entry::numbers(cces))
            .with("dcis", dcis(found))
            .with("rntis", Entry::list(rntis.into_iter().map(Entry::from)))
            .with("overridden", flag(key.overridden))
            .with("res", self.re_indices(res))
    }
}

/// A flag that a table shows only where it is set.
fn flag(is_set: bool) -> Entry {
    Entry::new(is_set.into(), if is_set { "yes" } else { "" }.to_owned())
}
