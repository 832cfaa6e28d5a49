//! `SPDCCH-Elements` of 36.331: a resource set as RRC describes it.

use super::prb_index;
use crate::setting::{choices, require, require_in};
use crate::{AggregationLevel, Bandwidth, SettingError, ShortTti, TtiLength, search_space};

choices! {
    /// `spdcch-SetReferenceSig`.
    pub enum ReferenceSignal {
        /// The cell's reference signals, with its transmit diversity.
        Crs = "crs",
        /// The set's own, on port 107.
        Dmrs = "dmrs",
    }
}

choices! {
    /// `transmissionType`.
    pub enum Transmission {
        /// A candidate keeps to neighbouring PRBs of the set.
        Localized = "localized",
        /// A candidate spreads over the set.
        Distributed = "distributed",
    }
}

choices! {
    /// `subframeType`: where a set applies.
    pub enum SubframeType {
        /// Only in MBSFN subframes.
        Mbsfn = "mbsfn",
        /// Only in other subframes.
        NonMbsfn = "nonmbsfn",
        /// In both kinds; a CRS-based set still not in MBSFN subframes.
        All = "all",
    }
}

choices! {
    /// `rateMatchingMode`: when the UE's PDSCH avoids the whole set (36.211 6.4.2).
    pub enum RateMatchingMode {
        /// Never.
        M1 = "m1",
        /// Always.
        M2 = "m2",
        /// If its DCI is in the set.
        M3 = "m3",
        /// If its DCI is not in the set.
        M4 = "m4",
    }
}

/// The PRBs of a set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Prbs {
    /// Their numbers, from 0, in any order.
    List(Vec<usize>),
    /// As RRC signals them (36.213 9.1.6.2).
    Index {
        /// `numberRB-InFreq-domain`.
        count: usize,
        /// `resourceBlockAssignment`, the combinatorial index.
        index: u128,
    },
}

/// The settings of a resource set. [`Set::new`](super::Set::new) checks them.
///
/// The per-level lists are for levels 1, 2, 4 and 8.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct SetConfig {
    /// What it is demodulated with.
    pub reference_signal: ReferenceSignal,
    /// Localized or distributed.
    pub transmission_type: Transmission,
    /// `spdcch-NoOfSymbols`, 1 or 2. A DMRS-based set ignores it.
    pub symbols: usize,
    /// `dmrs-ScramblingSequenceInt`, 0 to 503.
    pub scrambling_id: usize,
    /// Its 2 to 100 PRBs; whole pairs `2g`, `2g + 1` in a DMRS-based set.
    pub prbs: Prbs,
    /// The first list of `dci7-CandidateSetsPerAL-SPDCCH`.
    pub candidates_per_al: [usize; 4],
    /// The second list, for the subslots that `subslot_applicability` does not mark.
    pub second_candidates_per_al: [usize; 4],
    /// `subslotApplicability`: which of subslots 1 to 5 use the first list.
    pub subslot_applicability: [bool; 5],
    /// `al-StartingPointSPDCCH`, each 0 to 49.
    pub starting_point_per_al: [usize; 4],
    /// Where it applies.
    pub subframe_type: SubframeType,
    /// How the PDSCH avoids it.
    pub rate_matching_mode: RateMatchingMode,
}

impl SetConfig {
    /// A set of one symbol for all subframes, as yet without candidates.
    ///
    /// Unconfirmed: without `subslotApplicability` the first list holds everywhere; without a
    /// second list the unmarked subslots have no candidates; no `rateMatchingMode` means m1.
    pub fn new(
        reference_signal: ReferenceSignal,
        transmission_type: Transmission,
        scrambling_id: usize,
        prbs: Prbs,
    ) -> Self {
        Self {
            reference_signal,
            transmission_type,
            symbols: 1,
            scrambling_id,
            prbs,
            candidates_per_al: [0; 4],
            second_candidates_per_al: [0; 4],
            subslot_applicability: [true; 5],
            starting_point_per_al: [0; 4],
            subframe_type: SubframeType::All,
            rate_matching_mode: RateMatchingMode::M1,
        }
    }

    /// Whether the set is in force in MBSFN subframes, or in the others.
    pub fn applies(&self, mbsfn: bool) -> bool {
        if mbsfn {
            self.subframe_type != SubframeType::NonMbsfn && self.is_dmrs_based()
        } else {
            self.subframe_type != SubframeType::Mbsfn
        }
    }

    pub(crate) fn is_dmrs_based(&self) -> bool {
        self.reference_signal == ReferenceSignal::Dmrs
    }

    /// The key and value of the candidate list for `tti`, which is not the first.
    pub(crate) fn counts(&self, tti: ShortTti) -> (&'static str, [usize; 4]) {
        if tti.length() == TtiLength::Slot || self.subslot_applicability[tti.index() - 1] {
            ("candidates_per_al", self.candidates_per_al)
        } else {
            ("second_candidates_per_al", self.second_candidates_per_al)
        }
    }

    /// Checks everything but the PRBs.
    pub(super) fn check(&self) -> Result<(), SettingError> {
        require_in("symbols", self.symbols, 1..=2)?;
        require_in("scrambling_id", self.scrambling_id, 0..=503)?;
        check_counts("candidates_per_al", self.candidates_per_al)?;
        check_counts("second_candidates_per_al", self.second_candidates_per_al)?;
        let starts = self.starting_point_per_al;
        let in_range = starts.iter().all(|&start| start <= 49);
        require(in_range, "starting_point_per_al", format!("{starts:?}"), "each must be 0 to 49")?;
        let applies = self.applies(false) || self.applies(true);
        let limit = "a CRS-based set applies only in non-MBSFN subframes";
        require(applies, "subframe_type", self.subframe_type, limit)
    }

    /// The PRBs in ascending order.
    pub(super) fn resolve_prbs(&self, bandwidth: Bandwidth) -> Result<Vec<usize>, SettingError> {
        let unit = if self.is_dmrs_based() { 2 } else { 1 };
        match self.prbs {
            Prbs::List(ref list) => sorted_prbs(list, unit, bandwidth),
            Prbs::Index { count, index } => indexed_prbs(count, index, unit, bandwidth),
        }
    }
}

/// Checks a list of `DCI7-Candidates`.
pub(crate) fn check_counts(key: &str, counts: [usize; 4]) -> Result<(), SettingError> {
    AggregationLevel::UE_SPECIFIC.into_iter().try_for_each(|level| {
        let most = search_space::ue_specific_count(level);
        let limit = format_args!("the limit at level {} is {most} candidates", level.cces());
        require(counts[level.log2()] <= most, key, format_args!("{counts:?}"), limit)
    })
}

fn sorted_prbs(
    list: &[usize],
    unit: usize,
    bandwidth: Bandwidth,
) -> Result<Vec<usize>, SettingError> {
    let count = list.len();
    require((2..=100).contains(&count), "prbs", format!("{count} PRBs"), "a set has 2 to 100")?;
    let mut prbs = list.to_vec();
    prbs.sort_unstable();
    let refuse = |limit| Err(SettingError::new("prbs", format_args!("{list:?}"), limit));
    let (highest, carrier) = (prbs[count - 1], bandwidth.prbs());
    if highest >= carrier {
        return refuse(format!("PRB {highest} is outside 0 to {}", carrier - 1));
    }
    if let Some(pair) = prbs.windows(2).find(|pair| pair[0] == pair[1]) {
        return refuse(format!("PRB {} is listed twice", pair[0]));
    }
    match prbs.iter().find(|&prb| unit == 2 && !prbs.contains(&(prb ^ 1))) {
        Some(prb) => refuse(format!("a DMRS-based set takes pairs, so {prb} needs {}", prb ^ 1)),
        None => Ok(prbs),
    }
}

fn indexed_prbs(
    count: usize,
    index: u128,
    unit: usize,
    bandwidth: Bandwidth,
) -> Result<Vec<usize>, SettingError> {
    const KEY: &str = "number_rb_in_freq_domain";
    let units = bandwidth.prbs() / unit;
    require_in(KEY, count, 2..=units * unit)?;
    require(count.is_multiple_of(unit), KEY, count, "must be even in a DMRS-based set")?;
    let chosen = prb_index::choice(index, units, count / unit).ok_or_else(|| {
        let most = prb_index::binomial(units, count / unit) - 1;
        let limit = format!("the limit for {count} of {} PRBs is {most}", bandwidth.prbs());
        SettingError::new("resource_block_assignment", index, limit)
    })?;
    Ok(chosen.into_iter().flat_map(|first| unit * first..unit * (first + 1)).collect())
}
