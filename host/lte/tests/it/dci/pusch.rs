//! Subslot PUSCH, with conformance case 7.1.4.39 of 36.523-1.

use goshawk_lte::dci::Field::{self, *};
use goshawk_lte::dci::{Format, Options, ProcessingTimeline};
use goshawk_lte::explain::{Explainer, Note};
use goshawk_lte::pusch::{Symbols, Transmission, layer_dmrs};
use goshawk_lte::{Ports, Rnti, SubframeTime, TtiLength};

use super::{C_RNTI, SPS_RNTI, fdd, layout, short_tti};

const STARTS: [usize; 7] = [0, 3, 5, 7, 9, 11, 14];

/// `R` for DMRS and `D` for data in each subslot; `+R` opens the next, and `-` is invalid.
fn draw(symbols: impl Fn(usize) -> Option<Symbols>) -> String {
    let subslot = |index: usize| {
        let Some(Symbols { data, dmrs, .. }) = symbols(index) else { return "-".into() };
        let letters = (STARTS[index]..=STARTS[index + 1]).map(|symbol| match symbol {
            _ if data.contains(&symbol) => "D",
            _ if dmrs != Some(symbol) => "",
            _ if symbol == STARTS[index + 1] => "+R",
            _ => "R",
        });
        letters.collect::<String>()
    };
    (0..6).map(subslot).collect::<Vec<String>>().join(" ")
}

fn transmission(
    ue: &Options,
    rnti: Rnti,
    subslot: usize,
    values: &[(Field, u64)],
) -> Option<Transmission> {
    let layout = layout(ue.short_tti_formats().unwrap()[0], fdd(50, 2), ue);
    Transmission::new(&layout, layout.pack(values).unwrap(), rnti, SubframeTime::default(), subslot)
}

#[test]
fn the_patterns_of_dynamic_and_semi_persistent_grants() {
    let dynamic = [0, 1, 2, 3].map(|pattern| draw(|subslot| Symbols::dynamic(pattern, subslot)));
    let expected =
        ["RDD RD RD RD RD RDD", "DDR DR DD DR DR DDD", "- DD - DD+R DD -", "- DD+R - - DD+R -"];
    assert_eq!(dynamic, expected);
    let sps = [0, 1, 2].map(|pattern| draw(|subslot| Symbols::semi_persistent(pattern, subslot)));
    assert_eq!(sps, [expected[0], "- - - - - -", "RDD DD+R RD DD+R RD RDD"]);
    assert_eq!((Symbols::dynamic(4, 0), Symbols::dynamic(0, 6)), (None, None));
}

#[test]
fn the_timeline_picks_the_uplink_subslot() {
    use ProcessingTimeline::*;
    let mut ue = short_tti(TtiLength::Subslot, 1);
    for (timeline, expected) in [(NPlus4, (1, 3)), (NPlus6, (1, 5)), (NPlus8, (2, 1))] {
        ue.processing_timeline = timeline;
        let pusch = transmission(&ue, C_RNTI, 5, &[]).unwrap();
        assert_eq!((pusch.time.subframe(), pusch.subslot), expected);
    }
    assert_eq!(transmission(&short_tti(TtiLength::Slot, 1), C_RNTI, 0, &[]), None);
}

#[test]
fn an_sps_activation_uses_its_own_tables() {
    let mut ue = short_tti(TtiLength::Subslot, 1);
    assert_eq!(transmission(&ue, SPS_RNTI, 3, &[(DmrsPattern, 2)]), None);
    ue.sps_ul_interval_one_subslot = true;
    let dmrs = |ndi| {
        let pusch = transmission(&ue, SPS_RNTI, 3, &[(DmrsPattern, 2), (Ndi, ndi)]).unwrap();
        pusch.symbols.unwrap().dmrs
    };
    assert_eq!([0, 1].map(dmrs), [Some(5), None]);
    let release = [(DmrsPattern, 3), (Mcs, 31), (Allocation, 127)];
    assert_eq!(transmission(&ue, SPS_RNTI, 3, &release), None);
}

#[test]
fn a_grant_is_discarded_unless_it_shares_the_dmrs_put_in_its_subslot() {
    let mut ue = short_tti(TtiLength::Subslot, 1);
    ue.ul_ports = Some(Ports::Two);
    // Downlink subslots 3 and 4 schedule uplink subslots 1 and 2.
    let discarded = |ue: &Options, first_pattern, change| {
        let first = transmission(ue, C_RNTI, 3, &[(DmrsPattern, first_pattern), (Tpc, 2)]).unwrap();
        transmission(ue, C_RNTI, 4, &[(Tpc, 2), change]).unwrap().is_discarded_after(&first)
    };
    assert!(!discarded(&ue, 3, (Mcs, 9)));
    for field in [DmrsPattern, CyclicShift, CyclicShiftMapping, Allocation, Precoding, Tpc] {
        assert!(discarded(&ue, 3, (field, 1)), "{field}");
        assert!(!discarded(&ue, 2, (field, 1)), "{field}");
    }
    ue.accumulation_enabled_stti = true;
    assert_eq!([1, 2].map(|tpc| discarded(&ue, 3, (Tpc, tpc))), [false, true]);
}

/// The status, data symbols and DMRS of each grant, for uplink subslots from 0 on.
fn explain(patterns: &[u64]) -> Vec<Vec<Note>> {
    let layout = layout(Format::F7_0A, fdd(50, 2), &short_tti(TtiLength::Subslot, 1));
    let mut explainer = Explainer::default();
    let rows = (2..).zip(patterns).map(|(subslot, &pattern)| {
        let time = SubframeTime::new(1023, 9).unwrap().after(subslot as i64 / 6);
        let payload = layout.pack(&[(DmrsPattern, pattern)]).unwrap();
        let notes = explainer.explain(&layout, payload, C_RNTI, time, Some(subslot % 6));
        let kept = notes.into_iter().filter(|(key, _)| *key == "pusch" || key.ends_with("symbols"));
        kept.map(|(_, note)| note).collect()
    });
    rows.collect()
}

fn sent(data: &[usize], dmrs: &[usize]) -> Vec<Note> {
    vec![Note::Word("sent"), Note::Numbers(data.to_vec()), Note::Numbers(dmrs.to_vec())]
}

#[test]
fn conformance_case_7_1_4_39_has_dmrs_in_symbols_0_7_and_11() {
    let expected = [
        sent(&[1, 2], &[0]),
        sent(&[3, 4], &[]),
        sent(&[5, 6], &[]),
        sent(&[8], &[7]),
        sent(&[9, 10], &[]),
        sent(&[12, 13], &[11]),
    ];
    assert_eq!(explain(&[0b00, 0b10, 0b01, 0b00, 0b10, 0b00]), expected);
}

#[test]
fn invalid_and_discarded_grants_are_named() {
    let expected =
        [vec![Note::Word("invalid")], sent(&[3, 4], &[5]), vec![Note::Word("discarded")]];
    assert_eq!(explain(&[0b10, 0b11, 0b01]), expected);
}

#[test]
fn cyclic_shift_and_comb_of_each_layer() {
    let layout = layout(Format::F7_0A, fdd(50, 2), &short_tti(TtiLength::Slot, 1));
    let of = |shift, mapping| {
        let payload = layout.pack(&[(CyclicShift, shift), (CyclicShiftMapping, mapping)]).unwrap();
        layer_dmrs(&layout, payload).unwrap().map(|dmrs| (dmrs.cyclic_shift, dmrs.comb))
    };
    assert_eq!(of(0, 1), [(0, Some(0)), (6, Some(0)), (3, Some(1)), (9, Some(1))]);
    assert_eq!(of(1, 1), [(6, Some(1)), (0, Some(1)), (9, Some(0)), (3, Some(0))]);
    assert_eq!(of(1, 0), [(6, None), (0, None), (9, None), (3, None)]);
}
