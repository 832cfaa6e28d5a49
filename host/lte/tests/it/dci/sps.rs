//! Every row of 36.213 Tables 9.2-1 to 9.2-2 and 9.2A-1 to 9.2A-2.

use goshawk_lte::dci::Field::{self, *};
use goshawk_lte::dci::Format::{self, *};
use goshawk_lte::dci::{AltMcsScaling, LaaOptions, Layout, Options, Space};
use goshawk_lte::sps::{Validation, fits_release, validate};
use goshawk_lte::{Ports, Rnti, TtiLength};

use super::{AUL_RNTI, C_RNTI, SPS_RNTI, V_RNTI, fdd, layout, options, short_tti, tdd};

/// What a row asks of its field.
#[derive(Clone, Copy)]
enum Rule {
    Zeros,
    Ones,
    Below(u64),
}
use Rule::*;

const DOWNLINK_7: [Format; 7] = [F7_1A, F7_1B, F7_1C, F7_1D, F7_1E, F7_1F, F7_1G];

fn ue() -> Options {
    let mut laa = LaaOptions::default();
    laa.aul_c_rnti = Some(AUL_RNTI);
    options(|it| {
        it.sps_c_rnti = Some(SPS_RNTI);
        it.ul_sps_v_rnti = Some(V_RNTI);
        it.ul_ports = Some(Ports::Two);
        it.laa = Some(laa);
    })
}

fn short_ue(length: TtiLength) -> Options {
    let mut ue = short_tti(length, 1);
    ue.ul_ports = Some(Ports::Two);
    ue
}

/// The format in FDD and TDD, on each channel that carries it.
fn layouts(format: Format, ue: &Options) -> Vec<Layout> {
    let spaces = [Space::Common, Space::UeSpecific, Space::Epdcch, Space::Spdcch, Space::Mpdcch];
    let in_cell = |cell| spaces.map(|space| Layout::new(format, &cell, None, ue, space));
    let built: Vec<_> = [fdd(50, 2), tdd(100, 4)].into_iter().flat_map(in_cell).flatten().collect();
    assert!(!built.is_empty());
    built
}

fn outcome(layout: &Layout, rnti: Rnti, values: &[(Field, u64)]) -> Validation {
    validate(layout, layout.pack(values).unwrap(), rnti).unwrap()
}

/// The column gives `expected`; so does a change to any other field, but none that breaks a row.
fn check(formats: &[Format], ue: &Options, expected: &str, column: &[(Field, Rule)]) {
    let rnti = if matches!(formats[0], F0A | F4A) { AUL_RNTI } else { SPS_RNTI };
    for layout in formats.iter().flat_map(|&format| layouts(format, ue)) {
        let rule = |field| column.iter().find(|row| row.0 == field).map(|row| row.1);
        let ones = |field| (1 << layout.width(field)) - 1;
        let fields = || layout.fields().map(|it| it.0).filter(|&field| field != FormatFlag);
        let all_ones = fields().filter(|&field| matches!(rule(field), Some(Ones)));
        let valid: Vec<_> = all_ones.map(|field| (field, ones(field))).collect();
        assert_eq!(outcome(&layout, rnti, &valid).name(), expected, "{}", layout.format());

        for (field, bit) in fields().flat_map(|it| (0..layout.width(it)).map(move |bit| (it, bit)))
        {
            let (value, holds) = match rule(field) {
                Some(Ones) => (ones(field) ^ 1 << bit, false),
                Some(Zeros) => (1 << bit, false),
                Some(Below(limit)) => (1 << bit, 1 << bit < limit),
                None => (1 << bit, true),
            };
            let changed = outcome(&layout, rnti, &[&valid[..], &[(field, value)]].concat());
            assert_eq!(changed.name() == expected, holds, "{} {field} = {value}", layout.format());
        }
    }
}

#[test]
fn table_9_2_1_activation() {
    let column = [(Ndi, Zeros), (Tpc, Zeros), (CyclicShift, Zeros), (Mcs, Below(16))];
    check(&[F0], &ue(), "activation", &column);

    let mut six_bit = ue();
    six_bit.alt_mcs_table = Some(AltMcsScaling::Half);
    for ue in [ue(), six_bit, short_ue(TtiLength::Slot)] {
        let column = [(Ndi, Zeros), (HarqProcess, Zeros), (Mcs, Below(16)), (Rv, Zeros)];
        check(&[F1, F1A], &ue, "activation", &column);
    }

    for length in [TtiLength::Slot, TtiLength::Subslot] {
        let shared = [(Ndi, Zeros), (Tpc, Zeros), (HarqProcess, Zeros), (Rv, Zeros)];
        let uplink = [(CyclicShift, Zeros), (CyclicShiftMapping, Zeros), (DmrsPattern, Zeros)];
        check(&[F7_0A, F7_0B], &short_ue(length), "activation", &[&shared[..], &uplink].concat());
        let downlink = [&shared[..], &[(DmrsPosition, Zeros)]].concat();
        check(&DOWNLINK_7, &short_ue(length), "activation", &downlink);
    }
}

#[test]
fn table_9_2_1_reads_the_enabled_block_of_formats_2() {
    let first = [Mcs, Ndi, Rv];
    let second = [Mcs2, Ndi2, Rv2];
    for layout in [F2, F2A, F2B, F2C, F2D].into_iter().flat_map(|format| layouts(format, &ue())) {
        for ([mcs, ndi, rv], [_, disabled_ndi, disabled_rv]) in [(first, second), (second, first)] {
            let of =
                |change| outcome(&layout, SPS_RNTI, &[(mcs, 15), (disabled_rv, 1), change]).name();
            assert_eq!(of((disabled_ndi, 1)), "activation");
            assert_eq!(of((ndi, 1)), "retransmission");
            assert_eq!([(mcs, 16), (rv, 1), (rv, 2), (HarqProcess, 4)].map(of), ["dropped"; 4]);
        }
        assert_eq!(outcome(&layout, SPS_RNTI, &[(Rv, 1), (Rv2, 1)]), Validation::Dropped);
    }
}

#[test]
fn table_9_2_1a_release() {
    let release = |formats: &[_], ue: &Options, zeros: &[Field], ones: &[Field]| {
        let zeros = zeros.iter().chain(&[Ndi]).map(|&field| (field, Zeros));
        let ones = ones.iter().chain(&[Mcs, Allocation]).map(|&field| (field, Ones));
        check(formats, ue, "release", &zeros.chain(ones).collect::<Vec<_>>());
    };
    release(&[F0], &ue(), &[Tpc, CyclicShift], &[]);
    release(&[F1A], &ue(), &[HarqProcess, Rv], &[]);
    for ue in [TtiLength::Slot, TtiLength::Subslot].map(short_ue) {
        let zeros = [Tpc, CyclicShift, HarqProcess, Rv, CyclicShiftMapping];
        release(&[F7_0A, F7_0B], &ue, &zeros, &[DmrsPattern]);
        release(&DOWNLINK_7, &ue, &[Tpc, HarqProcess, Rv, DmrsPosition], &[]);
    }
}

#[test]
fn tables_9_2_1b_and_9_2_1c_on_mpdcch() {
    let shared = [(Ndi, Zeros), (HarqProcess, Zeros), (Rv, Zeros)];
    let tpc = [(Tpc, Zeros)];
    let release = [(Repetition, Zeros), (Mcs, Ones), (Allocation, Ones)];
    check(&[F6_0A, F6_1A], &ue(), "activation", &[&shared[..], &tpc].concat());
    check(&[F6_0A], &ue(), "release", &[&shared[..], &tpc, &release].concat());
    check(&[F6_1A], &ue(), "release", &[&shared[..], &release].concat());
}

#[test]
fn a_multi_tb_field_holds_the_one_block_of_sps() {
    let mut ue = ue();
    (ue.ce.pusch_multi_tb, ue.ce.pdsch_multi_tb) = (true, true);
    for layout in [F6_0A, F6_1A].map(|format| layout(format, fdd(50, 2), &ue)) {
        let of = |value| outcome(&layout, SPS_RNTI, &[(MultiTb, value)]).name();
        // Five zeros, then the HARQ process, NDI, RV and hopping flag.
        let outcomes = [0b1, 0b1000, 0b1_0000, 0b1000_0000].map(of);
        assert_eq!(outcomes, ["activation", "retransmission", "dropped", "dropped"]);
    }
}

#[test]
fn table_9_2_2_picks_the_pucch_resource() {
    let layout = layout(F1A, fdd(50, 2), &ue());
    for tpc in 0..4 {
        let expected = Validation::Activation { configuration: None, pucch_resource: Some(tpc) };
        assert_eq!(outcome(&layout, SPS_RNTI, &[(Tpc, tpc.into())]), expected);
    }
}

#[test]
fn pattern_10_activates_only_a_dense_or_repeated_grant() {
    for (one_subslot, repetitions) in [(false, false), (true, false), (false, true)] {
        let mut ue = short_ue(TtiLength::Subslot);
        (ue.sps_ul_interval_one_subslot, ue.sps_stti_ul_repetitions) = (one_subslot, repetitions);
        let layout = layout(F7_0A, fdd(50, 2), &ue);
        let of = |pattern| outcome(&layout, SPS_RNTI, &[(DmrsPattern, pattern)]).name();
        let pattern_10 = if one_subslot || repetitions { "activation" } else { "dropped" };
        assert_eq!([0, 1, 2, 3].map(of), ["activation", "dropped", pattern_10, "dropped"]);
    }
}

#[test]
fn one_of_several_uplink_configurations_is_named() {
    let named = |index| Validation::Activation { configuration: Some(index), pucch_resource: None };
    let format_0 = layout(F0, fdd(50, 2), &ue());
    assert_eq!(outcome(&format_0, V_RNTI, &[(SpsIndex, 7)]), named(8));
    let release = [(SpsIndex, 2), (Mcs, 31), (Allocation, 2047)];
    assert_eq!(
        outcome(&format_0, V_RNTI, &release),
        Validation::Release { configuration: Some(3) }
    );

    let mut ue = short_ue(TtiLength::Slot);
    (ue.several_ul_sps_configs, ue.short_processing_time) = (true, true);
    let of = |format, process| {
        outcome(&layout(format, fdd(50, 2), &ue), SPS_RNTI, &[(HarqProcess, process)])
    };
    assert_eq!([of(F0, 5), of(F7_0A, 5)], [named(6); 2]);
    assert_eq!([of(F7_0A, 8), of(F7_1A, 5)], [Validation::Dropped; 2]);
}

#[test]
fn only_the_right_rntis_and_formats_are_validated() {
    let mut ue = short_ue(TtiLength::Slot);
    ue.ul_sps_v_rnti = Some(V_RNTI);
    let built = |format| layout(format, fdd(50, 2), &ue);
    assert_eq!(validate(&built(F0), built(F0).pack(&[]).unwrap(), C_RNTI), None);
    assert_eq!(outcome(&built(F0), SPS_RNTI, &[(Ndi, 1), (Tpc, 3)]), Validation::Retransmission);
    for (format, rnti) in [(F7_0A, V_RNTI), (F6_0A, V_RNTI), (F1B, SPS_RNTI), (F4, SPS_RNTI)] {
        assert_eq!(outcome(&built(format), rnti, &[]), Validation::Dropped, "{format}");
    }
}

#[test]
fn a_release_is_legal_for_any_rnti_and_grants_nothing() {
    let layout = layout(F0, fdd(50, 2), &ue());
    let release = layout.pack(&[(Mcs, 31), (Allocation, 2047)]).unwrap();
    for rnti in [SPS_RNTI, C_RNTI] {
        assert!(layout.is_legal(release, rnti) && layout.grant(release, rnti).is_none());
    }
}

#[test]
fn tables_9_2a_autonomous_uplink() {
    let zeros = [
        [PuschTriggerA, HarqProcess, Ndi, Ndi2, Rv, Tpc],
        [
            CsiRequest,
            SrsRequest,
            StartingPosition,
            EndingSymbol,
            ChannelAccessType,
            ChannelAccessPriority,
        ],
    ];
    let zeros: Vec<_> = zeros.as_flattened().iter().map(|&field| (field, Zeros)).collect();
    check(&[F0A, F4A], &ue(), "activation", &[&zeros[..], &[(TimingOffset, Zeros)]].concat());
    let release =
        [(TimingOffset, Ones), (Allocation, Ones), (Mcs, Ones), (Mcs2, Ones), (CyclicShift, Zeros)];
    check(&[F0A, F4A], &ue(), "release", &[&zeros[..], &release].concat());
    let feedback = outcome(&layout(F4A, fdd(100, 2), &ue()), AUL_RNTI, &[(HarqAckBitmap, 1)]);
    assert_eq!(feedback, Validation::Feedback);
}

#[test]
fn a_downlink_release_is_legal_before_its_rnti_is_known() {
    let layout = layout(F1A, fdd(50, 2), &Options::default());
    for tpc in 0..4 {
        let release = layout.pack(&[(Allocation, 2047), (Mcs, 31), (Tpc, tpc)]).unwrap();
        assert!(layout.is_legal(release, SPS_RNTI) && fits_release(&layout, release));
        let is_order = layout.values(release, SPS_RNTI).any(|(field, _)| field == PreambleIndex);
        assert_eq!(is_order, tpc == 0);
        let validation = validate(&layout.clone().for_sps(), release, SPS_RNTI);
        assert_eq!(validation.map(Validation::name), Some("release"));
    }
    assert!(!fits_release(&layout, layout.pack(&[(PreambleIndex, 60)]).unwrap()));
}
