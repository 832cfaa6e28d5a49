//! System information that other encoders made.

use goshawk_lte::rrc::{self, Error, Message, Sib1, Sib2};
use goshawk_lte::{Duplex, SubframeTime};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..][..2], 16).unwrap()).collect()
}

/// Each block with its [`summary`].
fn messages() -> impl Iterator<Item = (Vec<u8>, &'static str)> {
    let lines = include_str!("rrc_messages.txt").lines().filter(|line| !line.starts_with('#'));
    lines.map(|line| line.split_once(' ').unwrap()).map(|(hex, summary)| (bytes(hex), summary))
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

fn summary(message: &Message) -> String {
    let of_sib1 = |it: &Sib1| {
        let schedule =
            it.schedule.iter().map(|it| format!("{}:{}", it.period_ms, it.sibs.join("+")));
        let (plmns, schedule) = (joined(&it.plmns, ","), joined(schedule, ","));
        let bands = joined([&it.band].into_iter().chain(&it.other_bands), ",");
        let (special, window, tag) =
            (or_dash(it.special_subframe_config), it.si_window_ms, it.value_tag);
        format!(
            "{plmns} {} {} {bands} {special} {window} {tag} {schedule}",
            it.tac, it.cell_identity
        )
    };
    let of_sib2 = |it: &Sib2| {
        let mbsfn = it.mbsfn.iter().map(|it| {
            format!(
                "{}/{}:{}",
                it.frames().0,
                it.frames().1,
                joined(it.subframes(Duplex::Fdd), "+")
            )
        });
        let (root, power, hop) =
            (it.prach_root_sequence, it.reference_signal_power_dbm, it.hopping);
        let hopping = format!("{} {} {}", hop.sub_bands, hop.is_intra_subframe, hop.offset);
        let (earfcn, prbs) = (or_dash(it.ul_earfcn), or_dash(it.ul_bandwidth.map(|it| it.prbs())));
        format!(
            "{root} {power} {hopping} {} {earfcn} {prbs} [{}]",
            it.p0_nominal_pucch_dbm,
            joined(mbsfn, ",")
        )
    };
    let fields = message.sib1.iter().map(of_sib1).chain(message.sib2.iter().map(of_sib2));
    joined([message.sibs.join("+")].into_iter().chain(fields), " ")
}

#[test]
fn random_messages_with_extensions_give_the_values_that_went_in() {
    for (block, expected) in messages() {
        assert_eq!(Message::parse(&block).map(|it| summary(&it)).as_deref(), Ok(expected));
    }
}

#[test]
fn a_block_that_is_cut_short_is_an_error_or_reads_the_same() {
    for (block, expected) in messages() {
        for len in 0..block.len() {
            match Message::parse(&block[..len]) {
                Ok(message) => assert_eq!(summary(&message), expected),
                Err(error) => assert_eq!(error, Error::Truncated),
            }
        }
    }
}

#[test]
fn a_digit_above_nine_is_illegal() {
    let error = Message::parse(&bytes("6068040300011a2d4018028180420c800000")).unwrap_err();
    assert_eq!(error.to_string(), "the field before bit 14 has an illegal value");
}

#[test]
fn windows_follow_each_other_from_the_start_of_each_period() {
    let mut sib1 = messages()
        .filter_map(|it| Message::parse(&it.0).ok()?.sib1)
        .find(|it| it.schedule.len() == 3)
        .unwrap();
    sib1.si_window_ms = 15;
    sib1.schedule.iter_mut().zip([80, 160, 320]).for_each(|(it, ms)| it.period_ms = ms);
    let at = |ms| sib1.window_at(SubframeTime::default().after(ms));
    let expected =
        [Some((0, 14)), Some((1, 0)), Some((2, 14)), None, Some((0, 1)), None, Some((1, 2))];
    assert_eq!([14, 15, 44, 45, 81, 95, 177].map(at), expected);
    let versions =
        [8, 10, 12, 14].map(|sfn| rrc::sib1_redundancy_version(SubframeTime::new(sfn, 5).unwrap()));
    assert_eq!(versions, [0, 2, 3, 1]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 4000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_is_read_of_a_damaged_block_is_within_its_limits(index in 0..45_usize, flips in prop::array::uniform3(0..400_usize)) {
        let mut block = messages().nth(index).unwrap().0;
        for flip in flips.map(|flip| flip % (8 * block.len())) {
            block[flip / 8] ^= 1 << (flip % 8);
        }
        if let Ok(Message { sib1: Some(sib1), .. }) = Message::parse(&block) {
            prop_assert!(sib1.plmns.iter().all(|it| rrc::Plmn::from_name(&it.to_string()) == Some(*it)));
            prop_assert!((1..=256).contains(&sib1.band) && sib1.special_subframe_config <= Some(10));
        }
    }
}
