//! The decision queue by itself: findings in, DCIs out.

use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{
    AggregationLevel, Bandwidth, Cell, Payload, Pci, Ports, Rnti, SubframeKind, SubframeTime,
};

use super::finding::Addressee;
use super::{DecisionQueue, Finding, Header};
use crate::Config;
use crate::plan::{Place, Settings};

struct Bench {
    settings: Settings,
    queue: DecisionQueue,
}

impl Bench {
    fn new(min_confidence: Option<f32>) -> Self {
        let cell = Cell::fdd(Pci::new(1).unwrap(), Bandwidth::Prb50, Ports::Two);
        let settings = Settings::new(cell, None, &Config::default()).0;
        Self { queue: DecisionQueue::new(&settings, 1e3, 0, min_confidence), settings }
    }

    /// Enters subframe `ms` with findings of 27 bits, each by its RNTI, first CCE, margin and lead.
    fn enter(&mut self, ms: i64, findings: &[(u16, usize, f32, f32)]) {
        let finding = |&(rnti, cce, margin, lead)| Finding {
            rnti: Rnti::new(rnti).unwrap(),
            payload: Payload::from_left_aligned((ms as u128 % 8) << 115, 27),
            place: Place::on_pdcch(cce, AggregationLevel::L2),
            hypothesis: self.settings.catalogue.blind(27).next().unwrap().0,
            addressee: Addressee::Unknown,
            margin,
            lead,
            doubt: None,
            fills_its_place: false,
            may_be_level_1: false,
        };
        let (time, kind) = (SubframeTime::default().after(ms), SubframeKind::Downlink);
        let header = Header {
            time,
            sample: ms,
            kind,
            cfi: Cfi::ALL[2],
            cces: 41,
            snr_db: 0.0,
            power: Default::default(),
        };
        self.queue.enter(&self.settings, header, &findings.iter().map(finding).collect::<Vec<_>>());
    }

    /// The subframe, the RNTI and the confidence of every DCI.
    fn decide(&mut self) -> Vec<(i64, u16, f32)> {
        let mut all = Vec::new();
        while self.queue.next_sample().is_some() {
            let Some((header, dcis)) = self.queue.decide(&self.settings) else { continue };
            all.extend(dcis.iter().map(|dci| (header.sample, dci.rnti.get(), dci.confidence)));
        }
        all
    }

    fn rntis(&mut self) -> Vec<(i64, u16)> {
        self.decide().into_iter().map(|(ms, rnti, _)| (ms, rnti)).collect()
    }
}

#[test]
fn a_marginal_dci_needs_others_of_its_rnti_even_if_they_come_later() {
    let mut bench = Bench::new(None);
    bench.enter(0, &[(1000, 0, 22.0, 22.0), (2000, 2, 22.0, 22.0)]);
    bench.enter(1, &[(1000, 0, 60.0, 60.0)]);
    assert_eq!(bench.rntis(), [(0, 1000), (1, 1000)]);
}

#[test]
fn a_random_access_response_vouches_for_its_rnti_at_once() {
    let mut bench = Bench::new(None);
    bench.queue.activate(Rnti::new(2000).unwrap(), 0);
    bench.enter(14, &[(1000, 0, 22.0, 22.0), (2000, 2, 22.0, 22.0)]);
    assert_eq!(bench.rntis(), [(14, 2000)]);
}

#[test]
fn a_ghost_that_recurs_at_one_place_does_not_confirm_itself() {
    let mut bench = Bench::new(None);
    (0..20).for_each(|frame| bench.enter(40 * frame, &[(1000, 0, 28.0, 28.0)]));
    assert_eq!(bench.rntis(), []);
}

#[test]
fn close_calls_with_much_evidence_do_not_confirm_each_other() {
    let mut bench = Bench::new(None);
    (0..2).for_each(|ms| bench.enter(ms, &[(1000, 0, 50.0, 2.0)]));
    assert_eq!(bench.rntis(), []);
}

#[test]
fn the_best_of_overlapping_findings_wins() {
    let mut bench = Bench::new(None);
    bench.enter(0, &[(1000, 0, 50.0, 50.0), (2000, 0, 70.0, 70.0), (3000, 2, 50.0, 50.0)]);
    assert_eq!(bench.rntis(), [(0, 2000), (0, 3000)]);
}

#[test]
fn a_lower_threshold_adds_dcis_and_leaves_the_others_as_they_were() {
    let [usual, lowered] = [None, Some(0.6)].map(|least| {
        let mut bench = Bench::new(least);
        bench.enter(0, &[(1000, 0, 30.0, 30.0)]);
        bench.enter(1, &[(2000, 0, 36.0, 36.0)]);
        bench.decide()
    });
    assert!(matches!(lowered[0], (0, 1000, 0.6..0.992)), "{lowered:?}");
    assert!(usual.len() == 1 && usual == lowered[1..], "{usual:?}");
}

#[test]
fn a_quiet_rnti_counts_for_less_where_none_ever_returns() {
    let confidence_after = |one_offs: u16| {
        let mut bench = Bench::new(Some(0.01));
        for n in 0..=one_offs {
            bench
                .enter(10 * i64::from(500 - one_offs + n), &[(1000 + one_offs - n, 0, 60.0, 60.0)]);
            bench.decide();
        }
        bench.enter(5101, &[(1000, 0, 14.0, 14.0)]);
        bench.decide()[0].2
    };
    assert!(
        confidence_after(0) > 0.8 && confidence_after(500) < 0.3,
        "{} {}",
        confidence_after(0),
        confidence_after(500)
    );
}

#[test]
fn a_gap_withdraws_subframes_on_both_sides_of_its_notice() {
    let mut bench = Bench::new(None);
    (0..3).for_each(|ms| bench.enter(ms, &[(1000, 0, 60.0, 60.0)]));
    bench.queue.add_gap(2..4);
    (3..5).for_each(|ms| bench.enter(ms, &[(1000, 0, 60.0, 60.0)]));
    assert_eq!(bench.rntis(), [(0, 1000), (1, 1000), (4, 1000)]);
}

#[test]
fn experience_names_the_busy_rntis_and_after_a_while_only_the_sizes_that_came() {
    let mut bench = Bench::new(None);
    assert!(bench.queue.experience(&bench.settings).seen.iter().count() > 15);
    (0..300).for_each(|ms| {
        bench.enter(ms, &[(1000, 0, 60.0, 60.0), (2000 + ms as u16, 2, 60.0, 60.0)])
    });
    bench.decide();
    let experience = bench.queue.experience(&bench.settings);
    assert!(
        experience.seen.iter().eq([27]) && experience.busy.iter().map(|it| it.get()).eq([1000])
    );
}
