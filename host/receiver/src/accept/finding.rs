//! A verdict that could be a DCI, judged by its own subframe alone.

use goshawk_engine::Verdict;
use goshawk_lte::dci::{Field, Space};
use goshawk_lte::{AggregationLevel, BITS_PER_CCE, Payload, Rnti, SubframeTime, search_space};

use super::evidence::evidence;
use crate::plan::{CellPlan, PdcchPlan, Place, ReadingId, SetPlan};

/// Below this margin not even a well-known RNTI could make a DCI of it.
const LEAST_MARGIN: f32 = 6.0;
/// From this margin on, no other explanation of its CCEs is looked for.
const CONVINCING_MARGIN: f32 = 26.0;
/// What it costs to name one of the four aggregation levels.
const LEVEL_COST: f32 = 2.0;
/// A carrier indicator moves the search space along by up to this many times its size.
const MOST_CARRIERS: usize = 8;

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
#[derive(Clone, Copy, Debug)]
pub(crate) struct Finding {
    pub(crate) rnti: Rnti,
    pub(crate) payload: Payload,
    pub(crate) place: Place,
    pub(super) reading: ReadingId,
    pub(super) addressee: Addressee,
    /// The evidence, less what it takes to name the payload and the place.
    pub(super) margin: f32,
}

/// How a verdict can be read, and among how many places its own was chosen.
struct Match {
    reading: ReadingId,
    addressee: Addressee,
    places: usize,
}

impl Finding {
    /// `soft_bits` are those of the whole control region, and `start..start + len` the candidate's.
    pub(crate) fn on_pdcch(
        (plan, region): (&CellPlan, &PdcchPlan),
        time: SubframeTime,
        verdict: &Verdict,
        (start, soft_bits): (usize, &[i8]),
        nats_per_unit: f32,
    ) -> Option<Self> {
        let (rnti, payload) = (Rnti::new(verdict.mask)?, verdict.payload());
        let (cce, level) =
            (start / BITS_PER_CCE, AggregationLevel::new(soft_bits.len() / BITS_PER_CCE)?);
        let expected = region.expected(rnti).find(|expected| {
            (expected.cce, expected.level) == (cce, level)
                && plan.catalogue.readings[expected.reading].layout.is_legal(payload, rnti)
        });
        let found = match expected {
            Some(expected) => Match {
                reading: expected.reading,
                addressee: Addressee::Configured,
                places: search_space::ue_specific_count(level),
            },
            None => blind_match(plan, (rnti, payload), (time, cce, level), region.region.cces())?,
        };
        Self::weigh(plan, verdict, Place::on_pdcch(cce, level), found, (soft_bits, nats_per_unit))
    }

    pub(crate) fn on_spdcch(
        (plan, set): (&CellPlan, &SetPlan),
        place: Place,
        verdict: &Verdict,
        soft_bits: &[i8],
        nats_per_unit: f32,
    ) -> Option<Self> {
        let ue = &plan.ues[set.ue];
        let rnti = Rnti::new(verdict.mask).filter(|&rnti| ue.has_spdcch_rnti(rnti))?;
        let is_legal = |&reading: &ReadingId| {
            plan.catalogue.readings[reading].layout.is_legal(verdict.payload(), rnti)
        };
        let found = Match {
            reading: set.readings.iter().copied().find(is_legal)?,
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
        Self::weigh(plan, verdict, place, found, (soft_bits, nats_per_unit))
    }

    /// Whether it would be accepted even for an RNTI that was never seen.
    pub(crate) fn is_convincing(&self) -> bool {
        self.margin > CONVINCING_MARGIN
    }

    /// Keeps the best of the findings that claim the same resources, by `merit`. Half of a DCI, or
    /// a DCI with its empty neighbours, has less evidence than the DCI at its true level.
    pub(super) fn resolve<T>(findings: &mut Vec<T>, merit: impl Fn(&T) -> (f32, &Self)) {
        findings.sort_unstable_by(|a, b| {
            let (a, b) = (merit(a), merit(b));
            b.0.total_cmp(&a.0)
                .then_with(|| (a.1.place, a.1.reading).cmp(&(b.1.place, b.1.reading)))
        });
        let mut kept = 0;
        for index in 0..findings.len() {
            let footprint = merit(&findings[index]).1.place.footprint;
            if !findings[..kept]
                .iter()
                .any(|better| merit(better).1.place.footprint.overlaps(&footprint))
            {
                findings.swap(kept, index);
                kept += 1;
            }
        }
        findings.truncate(kept);
    }

    /// Drops the findings that a convincing one overlaps.
    pub(crate) fn drop_shadows(findings: &mut Vec<Self>) {
        let mut index = 0;
        findings.sort_unstable_by(|a, b| {
            b.margin
                .total_cmp(&a.margin)
                .then_with(|| (a.place, a.reading).cmp(&(b.place, b.reading)))
        });
        while let Some(best) = findings.get(index).copied().filter(Self::is_convincing) {
            // A well-known RNTI can still outweigh a margin that is only a little higher.
            findings.retain(|other| {
                other.margin > best.margin - 16.0
                    || !other.place.footprint.overlaps(&best.place.footprint)
            });
            index += 1;
        }
    }

    fn weigh(
        plan: &CellPlan,
        verdict: &Verdict,
        place: Place,
        found: Match,
        (soft_bits, nats_per_unit): (&[i8], f32),
    ) -> Option<Self> {
        let cost = plan.catalogue.readings[found.reading].payload_cost
            + LEVEL_COST
            + (found.places.max(1) as f32).log2();
        let margin = evidence(verdict, soft_bits, nats_per_unit) - cost;
        let Match { reading, addressee, .. } = found;
        (margin > LEAST_MARGIN).then_some(Self {
            rnti: Rnti::new(verdict.mask)?,
            payload: verdict.payload(),
            place,
            reading,
            addressee,
            margin,
        })
    }
}

/// The preferred reading under which the payload is legal and the place is in a search space.
fn blind_match(
    plan: &CellPlan,
    (rnti, payload): (Rnti, Payload),
    (time, cce, level): (SubframeTime, usize, AggregationLevel),
    cces: usize,
) -> Option<Match> {
    let is_common = search_space::is_common(cce, level, cces);
    let own_count = search_space::ue_specific_count(level);
    let own_index = search_space::ue_specific_index(rnti, time.subframe(), cce, level, cces)
        .filter(|_| rnti.is_assignable());
    if !is_common && own_index.is_none_or(|index| index >= MOST_CARRIERS * own_count) {
        return None;
    }
    plan.catalogue.blind(payload.len()).find_map(|(id, reading)| {
        let layout = &reading.layout;
        let carriers = layout
            .get(payload, Field::CarrierIndicator)
            .map_or(1, |indicator| indicator as usize + 1);
        let is_own = !reading.is_common_only()
            && own_index.is_some_and(|index| index < carriers * own_count);
        let is_shared = is_common && layout.space() == Space::Common;
        let is_broadcast =
            is_shared && (!rnti.is_assignable() || rnti.is_random_access(plan.info.cell.duplex));
        let places = if is_own {
            carriers * carriers * own_count
        } else {
            search_space::common_count(level)
        };
        ((is_own || is_shared) && layout.is_legal(payload, rnti)).then_some(Match {
            reading: id,
            addressee: if is_broadcast { Addressee::Broadcast } else { Addressee::Unknown },
            places: places.min(cces / level.cces()),
        })
    })
}
