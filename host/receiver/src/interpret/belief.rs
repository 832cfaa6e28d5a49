//! The probabilities of the hypotheses: in a cell, and for one of its RNTIs.

use std::ops::Range;

use goshawk_lte::dci::CsiRequest;

use super::hypotheses::{LayoutId, UeHypotheses};
use super::settings::{Features, MODE_CLASSES};
use crate::UeSettings;

/// The shares on the air at large count as this many UEs, and a cell's UEs fade over this many.
const PRIOR_UES: f32 = 2.0;
const REMEMBERED_UES: f32 = 64.0;
/// Any DCI may be false, so one alone never counts against a hypothesis by more than these: for
/// its fit to the scheduler's habits, and again for being illegal.
const OUTLIER_FIT: f32 = 1.0 / 1024.0;
const OUTLIER_LEGALITY: f32 = 1.0 / 64.0;
/// A UE may be reconfigured at any time, so no hypothesis falls below these shares of its prior.
/// Legality can fall further, so that no odd scheduler outweighs it.
const LEAST_FIT: f32 = 1.0 / 4096.0;
const LEAST_LEGALITY: f32 = LEAST_FIT * LEAST_FIT;
/// For the same reason, legality recovers by this factor with each DCI.
const RECOVERY: f32 = 1.1;
/// After this many updates, a change of the prior waits for the next.
const SELF_RELIANT_UPDATES: u32 = 16;
/// A setting is reported from this probability on.
const SETTLED: f32 = 0.99;

/// What a cell's UEs say about the next one.
pub(super) struct Prior {
    /// UEs by hypothesis.
    votes: Vec<f32>,
    /// By hypothesis.
    probabilities: Vec<f32>,
    /// Counts the changes.
    version: u32,
}

impl Prior {
    pub(super) fn new(hypotheses: &UeHypotheses) -> Self {
        let probabilities = UeHypotheses::joint(&hypotheses.shares);
        Self { votes: vec![0.0; hypotheses.ue_hypotheses()], probabilities, version: 0 }
    }

    /// Counts `weight` more UEs, as what `belief` takes it for.
    pub(super) fn learn(&mut self, hypotheses: &UeHypotheses, belief: &Belief, weight: f32) {
        let kept = 1.0 - weight / REMEMBERED_UES;
        for (votes, vote) in self.votes.iter_mut().zip(belief.posterior(&self.probabilities)) {
            *votes = kept * *votes + weight * vote;
        }
        let voters: f32 = self.votes.iter().sum();
        let blend = |share: f32, votes: f32| (PRIOR_UES * share + votes) / (PRIOR_UES + voters);
        // A UE in a mode that is new here is still likely to have the others' features.
        let mut shares = hypotheses.shares.clone();
        for (share, votes) in shares[0].iter_mut().zip(self.votes.chunks(MODE_CLASSES.len())) {
            *share = blend(*share, votes.iter().sum());
        }
        self.probabilities = UeHypotheses::joint(&shares);
        for (probability, &votes) in self.probabilities.iter_mut().zip(&self.votes) {
            *probability = blend(*probability, votes);
        }
        self.version = self.version.wrapping_add(1);
    }
}

/// What one RNTI's DCIs say. The prior is kept apart, so that later UEs help earlier ones too.
#[derive(Clone)]
pub(super) struct Belief {
    /// By hypothesis, its posterior over its prior. It is in proportion to the next two.
    evidence: Vec<f32>,
    /// The same by the DCIs' likelihoods, and by their legality alone.
    fit: Vec<f32>,
    legality: Vec<f32>,
    /// By layout, the probability that the RNTI has it.
    masses: Vec<f32>,
    /// A bit for each size whose masses are up to date with `prior_version`.
    fresh_sizes: u128,
    prior_version: u32,
    updates: u32,
}

impl Belief {
    pub(super) fn new(hypotheses: &UeHypotheses, prior: &Prior) -> Self {
        Self {
            evidence: vec![1.0; prior.probabilities.len()],
            fit: vec![1.0; prior.probabilities.len()],
            legality: vec![1.0; prior.probabilities.len()],
            masses: vec![0.0; hypotheses.layouts.len()],
            fresh_sizes: 0,
            prior_version: prior.version,
            updates: 0,
        }
    }

    /// By layout, the probability that the RNTI has it. Only those of `size` bits are valid.
    pub(super) fn masses(
        &mut self,
        hypotheses: &UeHypotheses,
        prior: &Prior,
        size: usize,
    ) -> &[f32] {
        if self.updates < SELF_RELIANT_UPDATES && self.prior_version != prior.version {
            (self.fresh_sizes, self.prior_version) = (0, prior.version);
        }
        let bit = 1 << (size % 128);
        if self.fresh_sizes & bit == 0 {
            self.fresh_sizes |= bit;
            for id in hypotheses.of_size(size) {
                let mass = |run: &Range<usize>| {
                    dot(&prior.probabilities[run.clone()], &self.evidence[run.clone()])
                };
                self.masses[id] = hypotheses.layouts[id].hypotheses.iter().map(mass).sum();
            }
        }
        &self.masses
    }

    /// Takes in one DCI, by its likelihood under each layout in which it is legal.
    pub(super) fn update(
        &mut self,
        hypotheses: &UeHypotheses,
        prior: &Prior,
        likelihoods: &[(LayoutId, f32)],
    ) {
        let best = likelihoods.iter().fold(0.0, |best: f32, &(_, it)| best.max(it));
        let mut factors = std::mem::take(&mut self.evidence);
        factors.fill(0.0);
        for &(id, likelihood) in likelihoods {
            for run in &hypotheses.layouts[id].hypotheses {
                factors[run.clone()].iter_mut().for_each(|factor| *factor += likelihood / best);
            }
        }
        for ((fit, legality), &factor) in self.fit.iter_mut().zip(&mut self.legality).zip(&factors)
        {
            *fit *= factor + OUTLIER_FIT;
            let recovered = (*legality * RECOVERY).min(legality.max(1.0));
            *legality = if factor > 0.0 { recovered } else { *legality * OUTLIER_LEGALITY };
        }
        normalise(&mut self.fit, prior, LEAST_FIT);
        normalise(&mut self.legality, prior, LEAST_LEGALITY);
        self.evidence = factors;
        for ((evidence, fit), legality) in
            self.evidence.iter_mut().zip(&self.fit).zip(&self.legality)
        {
            *evidence = fit * legality;
        }
        normalise(&mut self.evidence, prior, 0.0);
        (self.fresh_sizes, self.updates) = (0, self.updates.saturating_add(1));
    }

    /// The settings that the RNTI's own DCIs have settled, whatever the cell's other UEs have.
    pub(super) fn settings(&self, hypotheses: &UeHypotheses) -> UeSettings {
        let mut mixes: Vec<_> = hypotheses.features.iter().map(|&mix| (mix, 0.0)).collect();
        let mut classes = [0.0; MODE_CLASSES.len()];
        let prior = UeHypotheses::joint(&hypotheses.shares);
        for (hypothesis, posterior) in
            self.posterior(&prior).take(hypotheses.ue_hypotheses()).enumerate()
        {
            mixes[hypothesis / MODE_CLASSES.len()].1 += posterior;
            classes[hypothesis % MODE_CLASSES.len()] += posterior;
        }
        let csi_request = settled(&mixes, |it| it.csi_request).flatten();
        UeSettings {
            transmission_modes: settled_modes(&classes),
            csi_request_bits: csi_request.map(|bits: CsiRequest| bits as u8),
            srs_request: settled(&mixes, |it| it.srs_request),
            carrier_indicator: settled(&mixes, |it| it.carrier_indicator),
            harq_duplex: settled(&mixes, |it| it.harq_duplex),
            has_uplink: settled(&mixes, |it| it.csi_request.is_some()),
            ul_transmission_mode: settled(&mixes, |it| 1 + u8::from(it.has_format_4))
                .filter(|&mode| mode == 2),
            mcs_table: None,
        }
    }

    fn posterior(&self, prior: &[f32]) -> impl Iterator<Item = f32> {
        let scale = dot(&self.evidence, prior).recip();
        prior.iter().zip(&self.evidence).map(move |(prior, evidence)| prior * evidence * scale)
    }
}

/// Scales `evidence` so that the posterior adds up to 1, and raises it to `least`.
fn normalise(evidence: &mut [f32], prior: &Prior, least: f32) {
    let scale = dot(evidence, &prior.probabilities).recip();
    evidence.iter_mut().for_each(|evidence| *evidence = (*evidence * scale).max(least));
}

/// In eight partial sums, which the compiler can keep in a vector.
#[inline]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    // A format of one transmission mode has its hypotheses in runs of one.
    if let ([a], [b]) = (a, b) {
        return a * b;
    }
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let add = |sums: [f32; 8], (a, b): (&[f32; 8], &[f32; 8])| {
        std::array::from_fn(|i| sums[i] + a[i] * b[i])
    };
    let sums = a.iter().zip(b).fold([0.0; 8], add);
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

/// The value of one setting, if nearly all of the probability is on it.
fn settled<T: PartialEq>(mixes: &[(Features, f32)], setting: impl Fn(Features) -> T) -> Option<T> {
    let likeliest = setting(mixes.iter().max_by(|a, b| a.1.total_cmp(&b.1))?.0);
    let agreeing = mixes.iter().filter(|&&(mix, _)| setting(mix) == likeliest);
    (agreeing.map(|(_, probability)| probability).sum::<f32>() >= SETTLED).then_some(likeliest)
}

/// The modes of the likeliest class. Formats 2A and 2B can be alike bit for bit, and so can 1B
/// and 1D; then of both classes.
fn settled_modes(classes: &[f32]) -> Option<&'static [u8]> {
    let single = MODE_CLASSES.iter().map(|class| class.modes);
    single.chain([&[3, 8][..], &[5, 6]]).find(|modes| {
        let within =
            MODE_CLASSES.iter().zip(classes).filter(|(it, _)| modes.contains(&it.modes[0]));
        within.map(|(_, probability)| probability).sum::<f32>() >= SETTLED
    })
}
