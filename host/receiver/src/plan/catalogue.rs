//! Every way in which a payload of this cell may be read.

use std::sync::LazyLock;

use goshawk_lte::dci::{self, Field, Format, Layout};
use goshawk_lte::sequence::Gold;
use goshawk_lte::ue::Ue;
use goshawk_lte::{Cell, CellConfig, Payload, Rnti, SubframeTime, TddConfig, sps};

use super::passes::SizePlan;
use crate::interpret::UeHypotheses;

/// An index into a [`Catalogue`].
pub(crate) type HypothesisId = usize;

/// A set of payload sizes, 1 to 128.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sizes(u128);

impl Sizes {
    pub(crate) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub(crate) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Those of at most `bits`.
    pub(super) fn up_to(self, bits: usize) -> Self {
        Self(self.0 & !u128::MAX.unbounded_shl(bits as u32))
    }

    pub(crate) fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let size = (self.0 != 0).then(|| self.0.trailing_zeros() as usize + 1)?;
            self.0 &= self.0 - 1;
            Some(size)
        })
    }
}

impl FromIterator<usize> for Sizes {
    fn from_iter<I: IntoIterator<Item = usize>>(sizes: I) -> Self {
        Self(sizes.into_iter().fold(0, |set, size| set | 1 << (size - 1)))
    }
}

/// A layout, and what it costs to name a payload of it.
pub(crate) struct FormatHypothesis {
    pub(crate) layout: Layout,
    /// The index of the configured UE that it belongs to.
    pub(crate) ue: Option<usize>,
    /// log2 of the number of legal payloads.
    pub(crate) payload_cost: f32,
    /// Its share of a cell's DCIs before any have been seen; 0 unless it is tried blindly.
    pub(crate) initial_share: f32,
    pub(crate) has_carrier_indicator: bool,
}

impl FormatHypothesis {
    /// Whether few UEs on the air have it.
    pub(crate) fn is_rare(&self) -> bool {
        self.initial_share < RARE
    }

    /// Whether only the common search space carries it.
    pub(crate) fn is_common_only(&self) -> bool {
        matches!(self.layout.format(), Format::F1C | Format::F3 | Format::F3A)
    }
}

/// The hypotheses of one cell.
pub(crate) struct Catalogue {
    pub(crate) hypotheses: Vec<FormatHypothesis>,
    /// Those tried on PDCCH for any RNTI: by size, in order of preference.
    blind: Vec<Vec<HypothesisId>>,
    /// By size, their least payload cost, and that of those with a carrier indicator.
    least_costs: [[Option<f32>; 2]; Payload::MAX_BITS + 1],
    /// The sizes of the common search space, and those of any UE's.
    pub(crate) common_sizes: Sizes,
    pub(crate) specific_sizes: Sizes,
    /// Those of formats 0, 1, 1A, 2 and 2A as most UEs have them, which never take turns.
    usual_sizes: Sizes,
    /// The sizes of a UE's search space that few networks have. Until a cell shows one, each is
    /// tried only now and then.
    pub(crate) sampled_sizes: Sizes,
    /// What the interpretation stage chooses from.
    pub(crate) ue_hypotheses: UeHypotheses,
}

impl Catalogue {
    pub(super) fn new(
        cell: &Cell,
        tdd: Option<TddConfig>,
        config: &CellConfig,
        ues: &[Ue],
    ) -> Self {
        let mut catalogue = Self {
            hypotheses: Vec::new(),
            blind: vec![Vec::new(); Payload::MAX_BITS + 1],
            least_costs: [[None; 2]; Payload::MAX_BITS + 1],
            common_sizes: Sizes::default(),
            specific_sizes: Sizes::default(),
            usual_sizes: Sizes::default(),
            sampled_sizes: Sizes::default(),
            ue_hypotheses: UeHypotheses::new(cell, tdd, config),
        };
        let blind = config.blind_layouts(cell, tdd);
        let (usual, rare): (Vec<_>, Vec<_>) =
            blind.iter().partition(|layout| initial_share(layout) > RARE);
        usual.iter().for_each(|layout| catalogue.add(layout, None, initial_share(layout)));
        catalogue.usual_sizes = catalogue.specific_sizes;
        for (index, ue) in ues.iter().enumerate() {
            for layout in ue.pdcch_layouts() {
                let is_blind = ue.config().c_rnti.is_none() && layout.space() != dci::Space::Common;
                catalogue.add(layout, Some(index), if is_blind { 0.05 } else { 0.0 });
            }
            let on_spdcch = ue
                .sets()
                .iter()
                .flat_map(|set| [false, true].map(|mbsfn| ue.spdcch_layouts(set, mbsfn)));
            on_spdcch.flatten().for_each(|layout| catalogue.add(layout, Some(index), 0.0));
        }
        rare.iter().for_each(|layout| catalogue.add(layout, None, initial_share(layout)));
        catalogue.add_further_layouts(&blind);
        catalogue
    }

    /// For the subframe at `time` of a cell that has some sizes `in_use`, and has `seen` others.
    pub(crate) fn size_plan(&self, time: SubframeTime, in_use: Sizes, seen: Sizes) -> SizePlan {
        let rest = self.all_sizes(time).without(in_use);
        // The rarest sizes come only now and then anyway.
        let optional = rest.without(seen).without(self.usual_sizes).without(self.sampled_sizes);
        let (common, turn) = (self.common_sizes, time.index() + time.sfn());
        SizePlan { in_use, common, due: rest.without(optional), optional, turn }
    }

    /// The sizes to try in the subframe at `time` wherever power is left unexplained.
    fn all_sizes(&self, time: SubframeTime) -> Sizes {
        let is_due = |size: &usize| (time.index() + size).is_multiple_of(SAMPLING_INTERVAL);
        self.specific_sizes.with(self.sampled_sizes.iter().filter(is_due).collect())
    }

    /// The sizes of the configured UEs that are looked for under any RNTI.
    pub(crate) fn configured_sizes(&self) -> Sizes {
        self.specific_sizes
            .iter()
            .filter(|&size| self.blind(size).any(|(_, it)| it.ue.is_some()))
            .collect()
    }

    /// The hypothesis under which `payload` is an SPS release, if there is one.
    pub(crate) fn sps_release(&self, payload: Payload) -> Option<HypothesisId> {
        // In formats 0 and 1A these lie in its run of ones, with a carrier indicator or without.
        (payload.field(5, 7) == 0x7F).then_some(())?;
        self.blind(payload.len())
            .find(|(_, it)| sps::fits_release(&it.layout, payload))
            .map(|it| it.0)
    }

    /// The hypotheses of `size` bits that are tried for any RNTI.
    pub(crate) fn blind(
        &self,
        size: usize,
    ) -> impl Iterator<Item = (HypothesisId, &FormatHypothesis)> {
        self.blind[size].iter().map(|&id| (id, &self.hypotheses[id]))
    }

    /// The least payload cost among those, or among the ones that have a carrier indicator.
    pub(crate) fn least_cost(&self, size: usize, has_carrier_indicator: bool) -> Option<f32> {
        self.least_costs[size][usize::from(has_carrier_indicator)]
    }

    /// The hypothesis for one of a UE's layouts.
    pub(super) fn find(&self, ue: usize, layout: &Layout) -> Option<HypothesisId> {
        self.hypotheses
            .iter()
            .rposition(|hypothesis| hypothesis.ue == Some(ue) && hypothesis.layout == *layout)
    }

    /// Adds the layouts that interpretation knows beyond the `known` ones. Their sizes are sampled,
    /// but for the usual ones, which take the places of the rarest so far.
    fn add_further_layouts(&mut self, known: &[Layout]) {
        let (mut shares, mut further) = ([0.0; Payload::MAX_BITS + 1], Vec::new());
        for (layout, share) in self.ue_hypotheses.ue_specific_layouts() {
            shares[layout.size()] = share.max(shares[layout.size()]);
            further.extend((!known.iter().any(|it| it.reads_like(layout))).then(|| layout.clone()));
        }
        let before = self.specific_sizes;
        further.iter().for_each(|layout| self.add(layout, None, FURTHER_SHARE));

        let added = self.specific_sizes.without(before);
        let usual: Sizes = added.iter().filter(|&size| shares[size] >= USUAL_UE_SHARE).collect();
        let is_unconfigured = |&size: &usize| self.blind(size).all(|(_, it)| it.ue.is_none());
        let mut rarest: Vec<_> = before.iter().filter(is_unconfigured).collect();
        rarest.sort_by(|&a, &b| shares[a].total_cmp(&shares[b]));
        rarest.truncate(usual.iter().count());
        self.sampled_sizes = added.without(usual).with(rarest.into_iter().collect());
        self.specific_sizes = self.specific_sizes.without(self.sampled_sizes);
    }

    fn add(&mut self, layout: &Layout, ue: Option<usize>, initial_share: f32) {
        if ue.is_some_and(|ue| self.find(ue, layout).is_some()) {
            return;
        }
        let hypothesis = FormatHypothesis {
            layout: layout.clone(),
            ue,
            payload_cost: payload_cost(layout),
            initial_share,
            has_carrier_indicator: layout.width(Field::CarrierIndicator) > 0,
        };
        if initial_share > 0.0 {
            let size = Sizes::from_iter([layout.size()]);
            self.blind[layout.size()].push(self.hypotheses.len());
            let FormatHypothesis { payload_cost: cost, has_carrier_indicator, .. } = hypothesis;
            for least in &mut self.least_costs[layout.size()][..=has_carrier_indicator.into()] {
                *least = Some(least.map_or(cost, |least| least.min(cost)));
            }
            if layout.space() == dci::Space::Common {
                self.common_sizes = self.common_sizes.with(size);
            }
            if !hypothesis.is_common_only() {
                self.specific_sizes = self.specific_sizes.with(size);
            }
        }
        self.hypotheses.push(hypothesis);
    }
}

const RARE: f32 = 0.01;
/// The initial share of a layout that is none of [`dci::blind_layouts`].
const FURTHER_SHARE: f32 = 0.0001;
/// A size is usual if this share of the UEs on the air have one layout of it.
const USUAL_UE_SHARE: f32 = 0.1;
/// In subframes. It is a prime, so that a sampled size meets every subframe number.
const SAMPLING_INTERVAL: usize = 13;

fn initial_share(layout: &Layout) -> f32 {
    match layout.format() {
        _ if layout.has_optional_fields() => 0.003,
        Format::F0 | Format::F1A => 0.25,
        Format::F1 | Format::F1C | Format::F2 | Format::F2A => 0.1,
        Format::F3 | Format::F3A => 0.001,
        _ => RARE,
    }
}

/// Counts the legal payloads by trying some.
fn payload_cost(layout: &Layout) -> f32 {
    const TRIES: usize = 256;
    let rnti = if layout.format() == Format::F1C { Some(Rnti::SI) } else { Rnti::new(0x4000) };
    static WORDS: LazyLock<[u128; TRIES]> = LazyLock::new(|| {
        let mut bits = Gold::new(1);
        std::array::from_fn(|_| {
            bits.by_ref().take(128).fold(0, |word, bit| word << 1 | u128::from(bit))
        })
    });
    let payloads = WORDS.iter().map(|&word| Payload::from_left_aligned(word, layout.size()));
    let legal = payloads.filter(|&it| rnti.is_some_and(|rnti| layout.is_legal(it, rnti))).count();
    layout.size() as f32 + ((legal + 1) as f32 / TRIES as f32).log2()
}

#[cfg(test)]
mod tests {
    use goshawk_lte::{Bandwidth, Duplex, Pci, Ports};

    use super::*;

    #[test]
    fn the_sizes_of_an_fdd_primary_cell_take_the_places_of_rarer_ones() {
        let fdd = Cell::fdd(Pci::new(0).unwrap(), Bandwidth::Prb100, Ports::Two);
        let (cell, tdd) = (Cell { duplex: Duplex::Tdd, ..fdd }, TddConfig::new(2));
        let catalogue = Catalogue::new(&cell, tdd, &CellConfig::default(), &[]);
        let always: Vec<_> = catalogue.specific_sizes.iter().collect();
        // Formats 1A and 2A of FDD.
        assert!(always.contains(&28) && always.contains(&48));
        let blind = dci::blind_layouts(&cell, tdd).into_iter();
        let blind: Sizes =
            blind.filter(|it| it.format() != Format::F1C).map(|it| it.size()).collect();
        assert_eq!(always.len(), blind.iter().count());

        let times = (0..SAMPLING_INTERVAL as i64).map(|index| SubframeTime::default().after(index));
        let tried: Sizes = times.flat_map(|time| catalogue.all_sizes(time).iter()).collect();
        assert_eq!(tried, catalogue.specific_sizes.with(catalogue.sampled_sizes));
        assert_eq!(blind.without(tried), Sizes::default());
    }
}
