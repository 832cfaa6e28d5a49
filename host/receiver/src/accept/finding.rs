//! A verdict that could be a DCI, judged by its own subframe alone.

use std::cmp::Ordering;
use std::ops::Range;

use goshawk_engine::Verdict;
use goshawk_lte::dci::{Grant, Space};
use goshawk_lte::{AggregationLevel, BITS_PER_CCE, Payload, Rnti, SubframeTime, search_space};

use super::evidence::SoftBits;
use super::rivals::Rivals;
use super::word::Word;
use crate::plan::{HypothesisId, PdcchPlan, Place, SetPlan, Settings};

/// Below this margin not even a well-known RNTI could make a DCI of it.
const LEAST_MARGIN: f32 = 6.0;
/// The same for a format that few UEs have. Most chance fits to such a format end here.
const LEAST_RARE_MARGIN: f32 = 10.0;
/// From this margin on, a busy RNTI's finding is nearly always right.
const LIKELY_MARGIN: f32 = 14.0;
/// From this margin on, no other explanation of its CCEs is looked for.
const CONVINCING_MARGIN: f32 = 26.0;
/// Where the lead is worth computing: below, no new RNTI is accepted; above, no rival is near.
const DOUBTFUL_MARGINS: Range<f32> = 22.0..80.0;
/// What it costs to name one of the four aggregation levels.
pub(super) const LEVEL_COST: f32 = 2.0;
const CARRIER_INDICATOR_BITS: usize = 3;

/// Who may send to an RNTI, which decides how surprising it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Addressee {
    /// A UE whose RNTI is in the configuration.
    Configured,
    /// Everyone: system information, paging, random access and the like.
    Broadcast,
    Unknown,
}

/// A legal payload at a place where its RNTI can be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Finding {
    pub(crate) rnti: Rnti,
    pub(crate) payload: Payload,
    pub(crate) place: Place,
    pub(super) hypothesis: HypothesisId,
    pub(super) addressee: Addressee,
    /// The evidence, less what it takes to name the payload and the place.
    pub(super) margin: f32,
    /// How much likelier it is than any other code word. A DCI with a few wrong bits has much
    /// evidence but a random RNTI, and only this gives it away. It is the margin until the rivals
    /// are weighed.
    pub(super) lead: f32,
    /// The LLR, in bits, of a soft bit of 1; `None` if the rivals are not worth weighing.
    pub(super) doubt: Option<f32>,
    /// Whether it has more evidence than any part of its resources could give.
    pub(crate) fills_its_place: bool,
    /// Whether its first CCE alone could give its evidence.
    pub(crate) may_be_level_1: bool,
}

/// How a verdict can be read, and among how many places its own was chosen.
#[derive(Clone, Copy)]
struct Match {
    hypothesis: HypothesisId,
    addressee: Addressee,
    places: usize,
}

impl Match {
    /// What it takes to name the payload and the place.
    fn cost(&self, settings: &Settings) -> f32 {
        settings.catalogue.hypotheses[self.hypothesis].payload_cost
            + LEVEL_COST
            + (self.places.max(1) as f32).log2()
    }
}

impl Finding {
    /// The candidate of `verdict` starts with CCE `cce`.
    pub(crate) fn on_pdcch(
        settings: &Settings,
        region: &PdcchPlan,
        (time, cce): (SubframeTime, usize),
        verdict: &Verdict,
        soft_bits: &SoftBits<'_>,
    ) -> Option<Self> {
        let (rnti, payload) = (Rnti::new(verdict.mask)?, verdict.payload());
        let level = AggregationLevel::new(soft_bits.values.len() / BITS_PER_CCE)?;
        let expected = region.expected(cce, level, payload.len()).iter().find(|expected| {
            expected.rnti == rnti
                && settings.catalogue.hypotheses[expected.hypothesis].layout.is_legal(payload, rnti)
        });
        let found = match expected {
            Some(expected) => Match {
                hypothesis: expected.hypothesis,
                addressee: Addressee::Configured,
                places: search_space::ue_specific_count(level),
            },
            None => {
                blind_match(settings, (rnti, payload), (time, cce, level), region.cces(), || {
                    soft_bits.evidence(verdict)
                })?
            }
        };
        Self::weigh(settings, verdict, Place::on_pdcch(cce, level), found, soft_bits)
    }

    pub(crate) fn on_spdcch(
        settings: &Settings,
        set: &SetPlan,
        place: Place,
        verdict: &Verdict,
        soft_bits: &SoftBits<'_>,
    ) -> Option<Self> {
        let ue = &settings.ues[set.ue];
        let rnti = Rnti::new(verdict.mask).filter(|&rnti| ue.has_spdcch_rnti(rnti))?;
        let is_legal = |&hypothesis: &HypothesisId| {
            settings.catalogue.hypotheses[hypothesis].layout.is_legal(verdict.payload(), rnti)
        };
        let found = Match {
            hypothesis: set.hypotheses.iter().copied().find(is_legal)?,
            addressee: if ue.config().c_rnti.is_some() {
                Addressee::Configured
            } else {
                Addressee::Unknown
            },
            places: set
                .candidates
                .iter()
                .filter(|candidate| candidate.place.level == place.level)
                .count(),
        };
        Self::weigh(settings, verdict, place, found, soft_bits)
    }

    /// Whether a rival code word may be nearly as likely.
    pub(crate) fn is_doubtful(&self) -> bool {
        self.doubt.is_some()
    }

    /// Works out its lead, which costs as much as some twenty decodes.
    pub(crate) fn weigh_rivals(&mut self, verdict: &Verdict, soft_bits: &SoftBits<'_>) {
        if let Some(bits_per_unit) = self.doubt.take() {
            self.lead = f32::from(Rivals::of(verdict, soft_bits.values).lead()) * bits_per_unit;
        }
    }

    /// log2 of the odds that it was sent, if it is for everyone. Those need no history.
    pub(super) fn broadcast_odds(&self) -> f32 {
        self.margin - if matches!(self.rnti, Rnti::SI | Rnti::P) { 5.0 } else { 14.0 }
    }

    /// What it assigns, if it is likely enough a broadcast for its PDSCH to be worth a look.
    pub(crate) fn broadcast_grant(&self, settings: &Settings) -> Option<(Rnti, Grant)> {
        const LEAST_ODDS: f32 = 3.0;
        (self.addressee == Addressee::Broadcast && self.broadcast_odds() > LEAST_ODDS)
            .then_some(())?;
        let layout = &settings.catalogue.hypotheses[self.hypothesis].layout;
        Some((self.rnti, layout.grant(self.payload, self.rnti)?))
    }

    /// The bits on its CCEs, before scrambling.
    pub(crate) fn code_word(&self) -> Vec<u8> {
        Word::new(self.payload, self.rnti.get()).bits(self.place.level.cces() * BITS_PER_CCE)
    }

    /// Whether it is sure enough to be cancelled, and to close its CCEs to later passes.
    pub(crate) fn is_likely(&self, busy: &[Rnti]) -> bool {
        let is_expected = || match self.addressee {
            Addressee::Unknown => busy.binary_search(&self.rnti).is_ok(),
            Addressee::Broadcast => matches!(self.rnti, Rnti::SI | Rnti::P),
            Addressee::Configured => false,
        };
        self.is_convincing() || (self.margin > LIKELY_MARGIN && is_expected())
    }

    /// Whether it would be accepted even for an RNTI that was never seen.
    fn is_convincing(&self) -> bool {
        self.margin > CONVINCING_MARGIN
    }

    /// Keeps the best of the findings that claim the same resources, each given with its odds. Half
    /// of a DCI, or a DCI with its empty neighbours, has less evidence than the DCI at its true level.
    pub(super) fn resolve(findings: &mut Vec<(f32, Self)>) {
        findings.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.1.order(&b.1)));
        if are_apart(findings.iter().map(|it| &it.1)) {
            return;
        }
        let mut kept = 0;
        for index in 0..findings.len() {
            if !findings[..kept].iter().any(|(_, better)| better.overlaps(&findings[index].1)) {
                findings.swap(kept, index);
                kept += 1;
            }
        }
        findings.truncate(kept);
    }

    fn order(&self, other: &Self) -> Ordering {
        (self.place, self.hypothesis).cmp(&(other.place, other.hypothesis))
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.place.footprint.overlaps(&other.place.footprint)
    }

    /// Drops the findings that a convincing one overlaps.
    pub(crate) fn drop_shadows(findings: &mut Vec<Self>) {
        let mut index = 0;
        findings.sort_unstable_by(|a, b| b.margin.total_cmp(&a.margin).then_with(|| a.order(b)));
        if are_apart(findings.iter()) {
            return;
        }
        while let Some(best) = findings.get(index).copied().filter(Self::is_convincing) {
            // A well-known RNTI can still outweigh a margin that is only a little higher.
            findings.retain(|other| other.margin > best.margin - 16.0 || !other.overlaps(&best));
            index += 1;
        }
    }

    fn weigh(
        settings: &Settings,
        verdict: &Verdict,
        place: Place,
        found: Match,
        soft_bits: &SoftBits<'_>,
    ) -> Option<Self> {
        let (Match { hypothesis, addressee, .. }, evidence) = (found, soft_bits.evidence(verdict));
        let margin = evidence - found.cost(settings);
        if margin <= LEAST_MARGIN || soft_bits.contradict(verdict) {
            return None;
        }
        let len = soft_bits.values.len() as f32;
        let is_flawless = evidence > len - 0.3;
        let is_doubtful =
            addressee == Addressee::Unknown && DOUBTFUL_MARGINS.contains(&margin) && !is_flawless;
        let (rnti, payload) = (Rnti::new(verdict.mask)?, verdict.payload());
        Some(Self {
            rnti,
            payload,
            place,
            hypothesis,
            addressee,
            margin,
            lead: margin,
            doubt: is_doubtful.then(|| soft_bits.bits_per_unit(verdict)),
            fills_its_place: evidence > 0.85 * len && margin > CONVINCING_MARGIN,
            may_be_level_1: evidence < BITS_PER_CCE as f32 + 8.0,
        })
    }
}

/// Whether all are on PDCCH and no two share a CCE, as in most subframes of a clear cell.
fn are_apart<'a>(mut findings: impl Iterator<Item = &'a Finding>) -> bool {
    let add = |taken: u128, finding: &Finding| {
        let own = finding.place.footprint.cces();
        (own != 0 && own & taken == 0).then_some(taken | own)
    };
    findings.try_fold(0, add).is_some()
}

/// The preferred hypothesis under which the place is in a search space, the `evidence` is enough
/// and the payload is legal. They are tested in that order, the cheapest first.
fn blind_match(
    settings: &Settings,
    (rnti, payload): (Rnti, Payload),
    (time, cce, level): (SubframeTime, usize, AggregationLevel),
    cces: usize,
    evidence: impl Fn() -> f32,
) -> Option<Match> {
    let is_common = search_space::is_common(cce, level, cces);
    let own_count = search_space::ue_specific_count(level);
    let own_index = search_space::ue_specific_index(rnti, time.subframe(), cce, level, cces)
        .filter(|_| rnti.is_assignable());
    // An SPS release lies in the search space of another RNTI, the UE's C-RNTI.
    let release = settings.catalogue.sps_release(payload).filter(|_| rnti.is_assignable());
    if let Some(hypothesis) = release {
        let found =
            Match { hypothesis, addressee: Addressee::Unknown, places: cces >> level.log2() };
        return Some(found);
    }
    // A carrier indicator comes first, and moves the search space along by its value.
    let indicated = 1 + payload.field(0, CARRIER_INDICATOR_BITS) as usize;
    if !is_common && own_index.is_none_or(|index| index >= indicated * own_count) {
        return None;
    }
    let is_unmoved = is_common || own_index.is_some_and(|index| index < own_count);
    let least_cost = settings.catalogue.least_cost(payload.len(), !is_unmoved)?;
    let evidence = Some(evidence()).filter(|it| it - least_cost - LEVEL_COST > LEAST_MARGIN)?;
    settings.catalogue.blind(payload.len()).find_map(|(id, hypothesis)| {
        let least = if hypothesis.is_rare() { LEAST_RARE_MARGIN } else { LEAST_MARGIN };
        let is_possible = (is_unmoved || hypothesis.has_carrier_indicator)
            && evidence - hypothesis.payload_cost - LEVEL_COST > least;
        let layout = is_possible.then_some(&hypothesis.layout)?;
        let carriers = if hypothesis.has_carrier_indicator { indicated } else { 1 };
        let is_own = !hypothesis.is_common_only()
            && own_index.is_some_and(|index| index < carriers * own_count);
        let is_shared = is_common && layout.space() == Space::Common;
        let is_broadcast =
            is_shared && (!rnti.is_assignable() || rnti.is_random_access(settings.cell.duplex));
        let places = if is_own {
            carriers * carriers * own_count
        } else {
            search_space::common_count(level)
        };
        let found = (is_own || is_shared).then_some(Match {
            hypothesis: id,
            addressee: if is_broadcast { Addressee::Broadcast } else { Addressee::Unknown },
            places: places.min(cces >> level.log2()),
        })?;
        (evidence - found.cost(settings) > least && layout.is_legal(payload, rnti)).then_some(found)
    })
}
