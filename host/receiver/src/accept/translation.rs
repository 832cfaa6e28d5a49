//! Carries findings over to another catalogue, once system information has changed a cell's layouts.

use goshawk_lte::dci::Layout;

use super::finding::Finding;
use crate::plan::{HypothesisId, Settings};

/// For each hypothesis of the old catalogue, the like one of the new.
#[derive(Default)]
pub(super) struct Translation(Vec<Option<HypothesisId>>);

impl Translation {
    /// `None` if the two read every payload alike.
    pub(super) fn new(old: &Settings, new: &Settings) -> Option<Self> {
        let (before, after) = (&old.catalogue.hypotheses, &new.catalogue.hypotheses);
        let has_same_ues = old.ues.len() == new.ues.len();
        let mut pairs = before.iter().zip(after);
        if before.len() == after.len()
            && pairs.all(|(a, b)| a.ue == b.ue && a.layout.reads_like(&b.layout))
        {
            return None;
        }
        let successors = before.iter().map(|own| {
            let (layout, is_kept) = (&own.layout, own.ue.is_none() || has_same_ues);
            let alike = after.iter().enumerate().filter(|(_, it)| {
                let other = &it.layout;
                is_kept
                    && (it.ue, other.format(), other.size())
                        == (own.ue, layout.format(), layout.size())
            });
            let unlikeness = |it: &Layout| (it.space() != layout.space(), !it.reads_like(layout));
            Some(alike.min_by_key(|(_, it)| unlikeness(&it.layout))?.0)
        });
        Some(Self(successors.collect()))
    }

    /// Those of `findings` that are still legal.
    pub(super) fn apply<'a>(
        &self,
        settings: &Settings,
        findings: impl IntoIterator<Item = &'a Finding>,
    ) -> Vec<Finding> {
        let translate = |finding: &Finding| {
            let hypothesis = (*self.0.get(finding.hypothesis)?)?;
            let layout = &settings.catalogue.hypotheses[hypothesis].layout;
            layout
                .is_legal(finding.payload, finding.rnti)
                .then_some(Finding { hypothesis, ..*finding })
        };
        findings.into_iter().filter_map(translate).collect()
    }
}
