//! The RE map and the candidates of one control region.

use std::array;
use std::sync::LazyLock;

use goshawk_engine::{Candidate, ReMap};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::region::{self, ControlRegion, RES_PER_CCE, Shape};
use goshawk_lte::{
    AggregationLevel, BITS_PER_CCE, Payload, Re, Rnti, Subframe, SubframeKind, SubframeTime,
    search_space,
};

use super::{Catalogue, CellPlan, Footprint, Place, ReadingId, Sizes, candidate, re_map};
use crate::Channel;
use crate::estimate::Estimator;
use crate::signal::PHASES;

/// A DCI that a configured UE looks for.
pub(crate) struct Expected {
    pub(crate) rnti: Rnti,
    pub(crate) reading: ReadingId,
    cce: usize,
    level: AggregationLevel,
    size: usize,
}

impl Expected {
    fn key(&self) -> (usize, AggregationLevel, usize) {
        (self.cce, self.level, self.size)
    }
}

/// The control region for one subframe number and CFI.
pub(crate) struct PdcchPlan {
    pub(crate) region: ControlRegion,
    pub(crate) symbols: usize,
    /// All CCEs, in a grid of the region's symbols.
    pub(crate) map: ReMap,
    /// Sorted by place and size.
    expected: Vec<Expected>,
    /// Every aligned place, highest level first, with the sizes that configured UEs expect there.
    places: Vec<(Place, Sizes)>,
    /// For each REG, where its nominal power is found.
    reg_triples: Vec<u16>,
}

/// The CCEs that are too weak for a DCI, as bits.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Occupancy {
    /// Within 3 dB of the noise and 6 dB under the nominal power: too weak for levels 1 and 2.
    quiet: u128,
    /// Within 3 dB of the noise and 12 dB under the nominal power: empty.
    silent: u128,
}

impl Place {
    pub(crate) fn on_pdcch(cce: usize, level: AggregationLevel) -> Self {
        let footprint =
            Footprint { first_symbol: 0, masks: [((1 << level.cces()) - 1) << cce, 0, 0] };
        Self { short_tti: 0, channel: Channel::Pdcch, cce, level, footprint }
    }
}

impl PdcchPlan {
    pub(super) fn new(plan: &CellPlan, time: SubframeTime, kind: SubframeKind, cfi: Cfi) -> Self {
        let cell = &plan.info.cell;
        let shape = Shape::new(cell, plan.info.tdd_config, time.subframe(), kind, cfi);
        let region = ControlRegion::new(cell, shape);
        let subcarriers = cell.bandwidth.subcarriers();
        let expected =
            expected(plan, Subframe { time, kind, pdcch_symbols: shape.symbols }, region.cces());

        let levels = AggregationLevel::UE_SPECIFIC.into_iter().rev();
        let aligned = levels.flat_map(|level| {
            (0..region.cces() / level.cces()).map(move |index| (index * level.cces(), level))
        });
        let mbms = search_space::common(AggregationLevel::L16, region.cces())
            .filter(|_| plan.config.mbms_dedicated);
        let places =
            mbms.map(|cce| (cce, AggregationLevel::L16)).chain(aligned).map(|(cce, level)| {
                let here = expected
                    .iter()
                    .filter(|expected| (expected.cce, expected.level) == (cce, level));
                (Place::on_pdcch(cce, level), here.map(|expected| expected.size).collect())
            });
        let triple = |re: &Re| {
            let subcarrier = usize::from(re.subcarrier);
            ((2 * usize::from(re.symbol) + subcarrier % PHASES / 3) * (subcarriers / PHASES)
                + subcarrier / PHASES) as u16
        };
        let res = region.pdcch().iter().map(|&re| (re, false));
        Self {
            symbols: shape.symbols,
            map: re_map(
                res,
                0,
                subcarriers,
                region::pdcch_scrambling_init(cell.pci, time.subframe()),
            ),
            places: places.collect(),
            reg_triples: region.pdcch().iter().step_by(4).map(triple).collect(),
            expected,
            region,
        }
    }

    /// What configured UEs expect of one candidate.
    pub(crate) fn expected(&self, cce: usize, level: AggregationLevel, size: usize) -> &[Expected] {
        let from = |size: usize| {
            self.expected.partition_point(|expected| expected.key() < (cce, level, size))
        };
        &self.expected[from(size)..from(size + 1)]
    }

    /// Compares the power on each CCE with the noise and with the reference signals.
    pub(crate) fn occupancy(
        &self,
        estimator: &Estimator<'_>,
        [power, nominal]: &mut [Vec<f32>; 2],
    ) -> Occupancy {
        power.clear();
        nominal.clear();
        for symbol in 0..self.symbols {
            power.extend_from_slice(estimator.powers(symbol).0);
            nominal.extend_from_slice(estimator.powers(symbol).1);
        }
        let noise = (RES_PER_CCE * estimator.front.antennas) as f32;
        let regs = self
            .map
            .entries()
            .as_chunks::<4>()
            .0
            .chunks(RES_PER_CCE / 4)
            .zip(self.reg_triples.chunks(RES_PER_CCE / 4));
        let mut occupancy = Occupancy::default();
        for (cce, (regs, triples)) in regs.enumerate() {
            let received: f32 = regs
                .iter()
                .map(|reg| reg.iter().map(|entry| power[entry.index()]).sum::<f32>())
                .sum();
            let nominal =
                4.0 * triples.iter().map(|&triple| nominal[usize::from(triple)]).sum::<f32>();
            let is_under = |share: f32| u128::from(received < (2.0 * noise).min(share * nominal));
            occupancy.quiet |= is_under(0.25) << cce;
            occupancy.silent |= is_under(0.06) << cce;
        }
        occupancy
    }

    /// The first pass: the sizes `in_use` wherever there is power, and all that is expected.
    pub(crate) fn first_candidates(
        &self,
        catalogue: &Catalogue,
        in_use: Sizes,
        occupancy: Occupancy,
        out: &mut Vec<Candidate>,
    ) {
        for (place, expected) in &self.places {
            let too_weak = if place.level <= AggregationLevel::L2 {
                occupancy.quiet
            } else {
                occupancy.silent
            };
            let mut sizes = *expected;
            if place.footprint.cces() & too_weak == 0 {
                let is_common = search_space::is_common(place.cce, place.level, self.region.cces());
                sizes = sizes.with(in_use).with(if is_common {
                    catalogue.common_sizes
                } else {
                    Sizes::default()
                });
            }
            push(place, sizes, out);
        }
    }

    /// The second pass: every other size, where there is power that the first left unexplained.
    pub(crate) fn second_candidates(
        &self,
        catalogue: &Catalogue,
        in_use: Sizes,
        occupancy: Occupancy,
        explained: u128,
        out: &mut Vec<Candidate>,
    ) {
        let rest = catalogue.specific_sizes.without(in_use);
        for (place, expected) in self
            .places
            .iter()
            .filter(|(place, _)| place.footprint.cces() & (explained | occupancy.quiet) == 0)
        {
            push(place, rest.without(*expected), out);
        }
    }
}

fn push(place: &Place, sizes: Sizes, out: &mut Vec<Candidate>) {
    /// The candidate at CCE 0, by level and size.
    static FIRST: LazyLock<[[Option<Candidate>; Payload::MAX_BITS + 1]; 5]> = LazyLock::new(|| {
        array::from_fn(|level| array::from_fn(|size| candidate(BITS_PER_CCE << level, size)))
    });
    let (first, start) = (&FIRST[place.level.log2()], (place.cce * BITS_PER_CCE) as u32);
    out.extend(sizes.iter().filter_map(|size| Some(Candidate { start, ..first[size]? })));
}

/// The blind search covers the broadcast RNTIs that a UE also looks for.
fn expected(plan: &CellPlan, subframe: Subframe, cces: usize) -> Vec<Expected> {
    let mut all = Vec::new();
    for (index, ue) in plan.ues.iter().enumerate() {
        let candidates = ue
            .config()
            .c_rnti
            .map(|c_rnti| ue.pdcch_candidates(c_rnti, subframe, cces))
            .unwrap_or_default();
        all.extend(
            candidates.iter().filter(|candidate| candidate.rnti.is_assignable()).filter_map(
                |candidate| {
                    Some(Expected {
                        rnti: candidate.rnti,
                        cce: candidate.cce,
                        level: candidate.level,
                        size: candidate.layout.size(),
                        reading: plan.catalogue.find(index, candidate.layout)?,
                    })
                },
            ),
        );
    }
    all.sort_by_key(Expected::key);
    all
}
