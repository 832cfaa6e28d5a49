use super::*;
use crate::dci::{Field, PrbSet};
use crate::spdcch::RateMatchingMode::{self, *};
use crate::spdcch::ReferenceSignal::{Crs, Dmrs};

/// Two sets of 5 and 2 SCCEs, each with one candidate at SCCE 0.
fn two_sets(modes: [RateMatchingMode; 2], l1_reuse: Option<L1Reuse>) -> Ue {
    ue(&short_tti(TtiLength::Subslot, |config| {
        config.l1_reuse = l1_reuse;
        config.spdcch_sets = vec![set(Crs, 0..21, [1, 0, 0, 0]), set(Crs, 30..38, [1, 0, 0, 0])];
        for (set, mode) in config.spdcch_sets.iter_mut().zip(modes) {
            set.rate_matching_mode = mode;
        }
    }))
}

/// The first candidate of the first set.
fn origin(ue: &Ue, subframe: Subframe, tti: usize) -> Origin {
    let context = ue.spdcch_contexts(subframe).nth(tti - 1).unwrap();
    Origin::Spdcch { tti, set: 0, candidate: ue.sets()[0].candidates(&context)[0] }
}

/// In subslot 2 of subframe 3.
fn pdsch(ue: &Ue, reuse: u8) -> ShortPdsch {
    let assignment = Assignment { reuse, ..Assignment::default() };
    ue.map_short_pdsch(subframe(3, 1), origin(ue, subframe(3, 1), 2), assignment).unwrap()
}

/// The SCCEs of each set.
fn scces(avoided: &[Avoided]) -> [Vec<usize>; 2] {
    let of = |set| avoided.iter().filter(move |part| part.set == set);
    [0, 1].map(|set| of(set).flat_map(|part| part.scces.clone()).collect())
}

#[test]
fn start_symbols_match_table_6_4_2_1() {
    let ue = ue(&short_tti(TtiLength::Subslot, |_| {}));
    let starts = |pdcch_symbols| -> String {
        let all = ShortTti::all(TtiLength::Subslot);
        let all = all.map(|tti| ue.short_pdsch_symbols(subframe(3, pdcch_symbols), tti));
        all.map(|symbols| symbols.map_or("-".into(), |it| (it.start % 7).to_string())).collect()
    };
    assert_eq!([1, 2, 3].map(starts), ["135024", "-25024", "-35024"]);
}

#[test]
fn a_slot_pdsch_ends_with_dwpts() {
    let cell = Cell { duplex: crate::Duplex::Tdd, ..CELL };
    let special = Subframe { kind: SubframeKind::Special, ..subframe(1, 2) };
    let symbols = |index| -> Vec<_> {
        let cell_config = CellConfig { special_subframe_config: Some(index), ..Default::default() };
        let config = short_tti(TtiLength::Slot, |_| {});
        let ue = Ue::new(&config, &cell, TddConfig::new(1), &cell_config).unwrap();
        let found =
            ShortTti::all(TtiLength::Slot).filter_map(|tti| ue.short_pdsch_symbols(special, tti));
        found.map(|symbols| (symbols.start, symbols.end)).collect()
    };
    assert_eq!([0, 7, 4, 9].map(symbols), [&[][..], &[(2, 7)], &[(2, 7), (7, 12)], &[(2, 6)]]);
}

#[test]
fn the_mode_decides_for_a_set_without_reuse_bits() {
    let (own, first, second) = (&[0][..], &[0, 1, 2, 3, 4][..], &[0, 1][..]);
    for (mode, expected) in
        [(M1, [own, &[]]), (M2, [first, second]), (M3, [first, &[]]), (M4, [own, second])]
    {
        assert_eq!(scces(&pdsch(&two_sets([mode; 2], None), 0b11).avoided), expected, "{mode}");
    }
    let whole = pdsch(&two_sets([M3, M1], None), 0).avoided_prbs;
    assert_eq!(Vec::from_iter(whole), [(5, PrbSet::from_range(0..21))]);
}

#[test]
fn reuse_bits_take_the_place_of_the_mode() {
    for (indication, reuse, expected) in [
        (L1Reuse::N0, 0b00, [&[0][..], &[]]),
        (L1Reuse::N0, 0b10, [&[0, 1, 2, 3, 4], &[]]),
        (L1Reuse::N0, 0b01, [&[0], &[0, 1]]),
        (L1Reuse::N1, 0b10, [&[0, 1], &[0, 1]]),
        (L1Reuse::N1, 0b01, [&[0, 2, 3, 4], &[0, 1]]),
        (L1Reuse::N2, 0b01, [&[0, 1, 2, 3, 4], &[1]]),
    ] {
        let avoided = pdsch(&two_sets([M2; 2], Some(indication)), reuse).avoided;
        assert_eq!(scces(&avoided), expected, "{indication} {reuse:02b}");
    }
}

#[test]
fn a_candidate_of_both_sets_is_found_in_both() {
    let ue = ue(&short_tti(TtiLength::Subslot, |config| {
        config.spdcch_sets = vec![set(Crs, 0..8, [1, 0, 0, 0]), set(Crs, 0..12, [1, 0, 0, 0])];
        config.spdcch_sets[1].rate_matching_mode = M3;
    }));
    assert_eq!(scces(&pdsch(&ue, 0).avoided), [&[0][..], &[0, 1, 2]]);
}

#[test]
fn repetitions_follow_the_spdcch_or_else_mode_m2() {
    let ue = two_sets([M4, M2], None);
    assert_eq!(scces(&pdsch(&ue, 0).avoided_by_repetitions), [&[0][..], &[0, 1]]);
    let first = ue.map_short_pdsch(subframe(3, 1), Origin::Pdcch, Assignment::default()).unwrap();
    assert_eq!((first.symbols, first.avoided), (1..3, vec![]));
    assert_eq!(scces(&first.avoided_by_repetitions), [&[][..], &[0, 1]]);
}

#[test]
fn a_pdsch_with_dmrs_skips_broken_groups_its_spdcch_and_the_broadcast() {
    let ue = ue(&short_tti(TtiLength::Subslot, |config| {
        config.options.transmission_mode = mode(9);
        config.spdcch_sets = vec![set(Dmrs, 10..14, [1, 0, 0, 0])];
    }));
    let skipped = |number, tti, dmrs_absent| {
        let assignment = Assignment { prbs: PrbSet::from_range(3..40), reuse: 0, dmrs_absent };
        let origin = origin(&ue, subframe(number, 1), tti);
        ue.map_short_pdsch(subframe(number, 1), origin, assignment)
            .unwrap()
            .skipped_prbs
            .to_string()
    };
    assert_eq!(skipped(5, 2, false), "3,10-11,22-27");
    assert_eq!(skipped(5, 3, false), "3,10-11");
    assert_eq!(skipped(5, 3, true), "3,10-11,22-27");
}

#[test]
fn a_payload_brings_its_reuse_bits() {
    let ue = two_sets([M1; 2], Some(L1Reuse::N0));
    let found: Vec<_> = ue
        .spdcch_layouts(&ue.sets()[0], false)
        .map(|layout| {
            let mut values = vec![(Field::Allocation, 1)];
            values.extend((!layout.format().is_uplink()).then_some((Field::SpdcchReuse, 0b01)));
            let dci = (layout, layout.pack(&values).unwrap(), C_RNTI);
            ue.short_pdsch(subframe(3, 1), origin(&ue, subframe(3, 1), 2), dci)
        })
        .collect();
    assert_eq!(found, [None, Some(pdsch(&ue, 0b01))]);
}

#[test]
fn a_dmrs_based_set_assigns_only_in_modes_with_dmrs() {
    let ue = ue(&short_tti(TtiLength::Slot, |config| {
        config.stti_transmission_mode_mbsfn = Some(mode(9));
        config.spdcch_sets = vec![set(Dmrs, 0..4, [1, 0, 0, 0])];
    }));
    let formats = |mbsfn| {
        Vec::from_iter(ue.spdcch_layouts(&ue.sets()[0], mbsfn).map(|it| it.format().name()))
    };
    assert_eq!([false, true].map(formats), [&["7-0A"][..], &["7-0A", "7-1F"]]);
}
