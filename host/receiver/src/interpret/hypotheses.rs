//! Every hypothesis about an RNTI of one cell, and the layouts that follow from each.
//!
//! A hypothesis is a mix of [`Features`] with a class of modes, or says that the RNTI is for group
//! power control. The first kind are numbered by their features and then by their class.

use std::ops::Range;
use std::sync::OnceLock;

use goshawk_lte::dci::{Field, Format, Layout, McsTable, Options, Space};
use goshawk_lte::{Cell, CellConfig, Payload, TddConfig};

use super::likely_dci::SearchSpaces;
use super::settings::{Features, MODE_CLASSES};

/// The formats of a TPC-RNTI, each with the share of RNTIs that have it.
pub(super) const GROUP_FORMATS: [(Format, f32); 2] = [(Format::F3, 5e-4), (Format::F3A, 5e-5)];

/// An index into [`UeHypotheses::layouts`].
pub(super) type LayoutId = usize;

/// Where a layout applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scope {
    /// In the RNTI's own search space.
    Own,
    /// In the common search space, but not in its own.
    CommonOnly,
    /// In the common search space where its own overlaps it. Where both have a size, the own one
    /// wins (36.213 9.1.1).
    Overlap,
    /// Anywhere in the common search space.
    Group,
}

/// A layout in a search space, and the hypotheses under which it is sent there.
pub(super) struct ScopedLayout {
    pub(super) layout: Layout,
    pub(super) scope: Scope,
    /// In runs.
    pub(super) hypotheses: Vec<Range<usize>>,
    /// 2 to the power of the bits that must be zero.
    pub(super) padding_odds: f32,
    /// The probability of those hypotheses, on the air at large.
    share: f32,
    with_256qam: OnceLock<Layout>,
    for_sps: OnceLock<Layout>,
}

impl ScopedLayout {
    /// Whether it is for a DCI of `payload` in `spaces`.
    pub(super) fn applies(&self, spaces: SearchSpaces, payload: Payload) -> bool {
        let is_own = spaces.carrier == Some(0);
        match self.scope {
            // Cells with DCIs of one size share their candidates.
            Scope::Own => {
                is_own
                    || spaces.is_beside_own
                    || spaces.carrier.is_some_and(|lowest| lowest <= carrier(&self.layout, payload))
            }
            Scope::CommonOnly => spaces.is_common && !is_own,
            Scope::Overlap => spaces.is_common && is_own,
            Scope::Group => spaces.is_common,
        }
    }

    pub(super) fn with_256qam(&self) -> &Layout {
        self.with_256qam.get_or_init(|| self.layout.clone().with_mcs_table(McsTable::Qam256))
    }

    pub(super) fn for_sps(&self) -> &Layout {
        self.for_sps.get_or_init(|| self.layout.clone().for_sps())
    }
}

/// The carrier that a DCI schedules; 0 is the one that it is sent on.
pub(super) fn carrier(layout: &Layout, payload: Payload) -> usize {
    layout.get(payload, Field::CarrierIndicator).unwrap_or(0) as usize
}

/// All that a cell's RNTIs may be. It never changes.
pub(crate) struct UeHypotheses {
    pub(super) cell: Cell,
    tdd: Option<TddConfig>,
    /// Whether the configuration gives the downlink MCS table.
    pub(super) has_mcs_table: bool,
    pub(super) features: Vec<Features>,
    /// The shares of each mix of features and of each class of modes, on the air at large.
    pub(super) shares: [Vec<f32>; 2],
    /// By size, and within one size the commonest first.
    pub(super) layouts: Vec<ScopedLayout>,
    /// For each size, its first layout.
    starts: Vec<LayoutId>,
}

impl UeHypotheses {
    pub(crate) fn new(cell: &Cell, tdd: Option<TddConfig>, config: &CellConfig) -> Self {
        let (features, feature_shares) = Features::all(cell.duplex).into_iter().unzip();
        let mut all = Self {
            cell: *cell,
            tdd,
            has_mcs_table: config.has_mcs_table || config.mcs_table != McsTable::default(),
            features,
            shares: [feature_shares, MODE_CLASSES.iter().map(|class| class.share(cell)).collect()],
            layouts: Vec::new(),
            starts: Vec::new(),
        };
        let shared = config.ue_options();
        let common = all.build(&[Format::F1A, Format::F0], &shared, Space::Common);
        (0..all.features.len()).for_each(|mix| all.add_ues(mix, &shared, &common));
        let group = all.build(&GROUP_FORMATS.map(|(format, _)| format), &shared, Space::Common);
        for (hypothesis, layout) in (all.ue_hypotheses()..).zip(&group) {
            all.add(layout, Scope::Group, hypothesis..hypothesis + 1);
        }
        all.sort();
        all
    }

    /// Every layout of a UE-specific search space, with the share of UEs that have it.
    pub(crate) fn ue_specific_layouts(&self) -> impl Iterator<Item = (&Layout, f32)> {
        self.layouts.iter().filter(|it| it.scope == Scope::Own).map(|it| (&it.layout, it.share))
    }

    /// How many hypotheses say that the RNTI is a UE's.
    pub(super) fn ue_hypotheses(&self) -> usize {
        self.features.len() * MODE_CLASSES.len()
    }

    pub(super) fn of_size(&self, size: usize) -> Range<LayoutId> {
        self.starts[size]..self.starts[size + 1]
    }

    /// The probability of each hypothesis, from those of the mixes and the classes.
    pub(super) fn joint([features, classes]: &[Vec<f32>; 2]) -> Vec<f32> {
        let mut joint = Vec::with_capacity(features.len() * classes.len() + GROUP_FORMATS.len());
        features.iter().for_each(|mix| joint.extend(classes.iter().map(|class| mix * class)));
        joint.extend(GROUP_FORMATS.map(|(_, share)| share));
        joint
    }

    /// Adds the formats of the UEs that have one mix of features.
    fn add_ues(&mut self, mix: usize, shared: &Options, common: &[Layout]) {
        let features = self.features[mix];
        let any_mode = mix * MODE_CLASSES.len()..(mix + 1) * MODE_CLASSES.len();
        let has_uplink = features.csi_request.is_some();
        // A secondary cell has no common search space.
        let common = if has_uplink { common } else { &[] };
        common.iter().for_each(|layout| self.add(layout, Scope::CommonOnly, any_mode.clone()));

        let options = features.options(MODE_CLASSES[0].mode(), shared);
        let formats = &[Format::F1A, Format::F0][..1 + usize::from(has_uplink)];
        let compact = self.build(formats, &options, Space::UeSpecific);
        compact.iter().for_each(|layout| self.add(layout, Scope::Own, any_mode.clone()));

        for (class, hypothesis) in MODE_CLASSES.iter().zip(any_mode) {
            let formats =
                &[class.mode().format(), Format::F4][..1 + usize::from(features.has_format_4)];
            let own =
                self.build(formats, &features.options(class.mode(), shared), Space::UeSpecific);
            own.iter().for_each(|layout| self.add(layout, Scope::Own, hypothesis..hypothesis + 1));
            for layout in common {
                if compact.iter().chain(&own).all(|own| own.size() != layout.size()) {
                    self.add(layout, Scope::Overlap, hypothesis..hypothesis + 1);
                }
            }
        }
    }

    /// The layouts of those `formats` that the cell has the ports for.
    fn build(&self, formats: &[Format], options: &Options, space: Space) -> Vec<Layout> {
        let layout = |&format| Layout::new(format, &self.cell, self.tdd, options, space).ok();
        formats.iter().filter_map(layout).collect()
    }

    fn add(&mut self, layout: &Layout, scope: Scope, hypotheses: Range<usize>) {
        let is_same = |old: &&mut ScopedLayout| old.scope == scope && old.layout.reads_like(layout);
        if let Some(old) = self.layouts.iter_mut().find(is_same) {
            return match old.hypotheses.last_mut().filter(|last| last.end == hypotheses.start) {
                Some(last) => last.end = hypotheses.end,
                None => old.hypotheses.push(hypotheses),
            };
        }
        let padding = layout.size() - layout.fields().map(|(_, width)| width).sum::<usize>();
        self.layouts.push(ScopedLayout {
            layout: layout.clone(),
            scope,
            hypotheses: vec![hypotheses],
            padding_odds: (padding as f32).exp2(),
            share: 0.0,
            with_256qam: OnceLock::new(),
            for_sps: OnceLock::new(),
        });
    }

    fn sort(&mut self) {
        for shares in &mut self.shares {
            let total: f32 = shares.iter().sum();
            shares.iter_mut().for_each(|share| *share /= total);
        }
        let prior = Self::joint(&self.shares);
        for scoped in &mut self.layouts {
            scoped.share = scoped.hypotheses.iter().flat_map(|run| &prior[run.clone()]).sum();
        }
        self.layouts.sort_by(|a, b| {
            a.layout.size().cmp(&b.layout.size()).then(b.share.total_cmp(&a.share))
        });
        let start = |size| self.layouts.partition_point(|it| it.layout.size() < size);
        self.starts = (0..=Payload::MAX_BITS + 1).map(start).collect();
    }
}
