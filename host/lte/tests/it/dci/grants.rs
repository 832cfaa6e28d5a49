//! PRBs and transport blocks, worked by hand from 36.213.

use goshawk_lte::dci::Field::{self, *};
use goshawk_lte::dci::Format::{self, *};
use goshawk_lte::dci::{
    self, AltMcsScaling, Grant, Layout, MaxRepetitions, McsTable, Modulation, Options,
    SttiAllocation, riv,
};
use goshawk_lte::{Cell, Ports, Rnti, SubframeKind, TtiLength};

use super::{C_RNTI, SPS_RNTI, fdd, layout, options, short_tti, tdd};

fn grant(layout: &Layout, rnti: Rnti, values: &[(Field, u64)]) -> Option<Grant> {
    layout.grant(layout.pack(values).unwrap(), rnti)
}

/// The PRBs of the first slot, or "none".
fn prbs(format: Format, cell: Cell, ue: &Options, values: &[(Field, u64)]) -> String {
    let grant = grant(&layout(format, cell, ue), C_RNTI, values);
    grant.map_or("none".into(), |grant| grant.prbs[0].to_string())
}

fn run(units: usize, start: usize, length: usize) -> (Field, u64) {
    (Allocation, riv(units, start, length).unwrap())
}

fn whole_band(layout: &Layout) -> (Field, u64) {
    (Allocation, layout.contiguous_allocation(0, layout.allocation_units().0).unwrap())
}

#[test]
fn downlink_types_0_and_1() {
    let of = |values| prbs(F1, fdd(50, 2), &Options::default(), values);
    assert_eq!(of(&[(Allocation, 0b1_0100_0000_0000_0001)]), "0-2,6-8,48-49");
    // Subset, shift and 14 bits. Subsets 0, 1 and 2 have 18, 17 and 15 PRBs.
    let type_1 = |subset: u64, shift: u64| {
        let values = [(AllocationType, 1), (Allocation, subset << 15 | shift << 14 | 0x2001)];
        prbs(F1, fdd(50, 2), &Options::default(), &values)
    };
    assert_eq!([type_1(0, 0), type_1(1, 0), type_1(2, 0)], ["0,37", "3,40", "6,43"]);
    assert_eq!([type_1(0, 1), type_1(1, 1), type_1(2, 1)], ["10,47", "12,49", "7,44"]);
}

#[test]
fn distributed_blocks_change_places_between_slots() {
    let slots = |format, rnti, values: &[_]| {
        let layout = layout(format, fdd(50, 2), &Options::default());
        grant(&layout, rnti, values).unwrap().prbs.map(|prbs| prbs.to_string())
    };
    let first_gap = ["0,12,27,39", "0,12,27,39"];
    assert_eq!(slots(F1A, C_RNTI, &[(Distributed, 1), run(50, 0, 2)]), ["0,12", "27,39"]);
    assert_eq!(slots(F1C, Rnti::SI, &[run(11, 0, 1)]), first_gap);
    // A C-RNTI has the gap in the allocation's first bit, a broadcast RNTI in place of the NDI.
    assert_eq!(slots(F1A, C_RNTI, &[(Distributed, 1), (Allocation, 1024 + 19)]), ["24", "33"]);
    assert_eq!(slots(F1A, Rnti::SI, &[(Gap, 1), (Allocation, 19)]), ["24", "33"]);
}

#[test]
fn uplink_types_0_and_1() {
    let ue = options(|it| it.ul_ports = Some(Ports::Two));
    assert_eq!(prbs(F0, fdd(25, 2), &ue, &[run(25, 3, 20)]), "3-22");
    // Index 1000 has ten bits, the first of which lies in format 0's hopping flag.
    let clusters = [(AllocationType, 1), (Hopping, 1), (Allocation, 1000 - 512)];
    assert_eq!(prbs(F0, fdd(25, 2), &ue, &clusters), "0-1,4-5");
    assert_eq!(
        prbs(F4, fdd(25, 2), &ue, &[(AllocationType, 1), (Allocation, 0), (Mcs, 1)]),
        "20-21,24"
    );

    let format_0 = layout(F0, fdd(50, 2), &ue);
    let hopping = grant(&format_0, C_RNTI, &[(Hopping, 1), (Allocation, 0b11 << 9 | 157)]).unwrap();
    assert_eq!((hopping.hopping, hopping.prbs[0].to_string()), (true, "7-10".into()));
}

#[test]
fn short_tti_allocations() {
    let mut ue = short_tti(TtiLength::Slot, 9);
    assert_eq!(prbs(F7_1A, fdd(50, 2), &ue, &[(Allocation, 0b1000_0001)]), "0-5,42-49");
    assert_eq!(prbs(F7_1A, fdd(100, 2), &ue, &[(Allocation, 1)]), "84-99");
    assert_eq!(prbs(F7_0A, fdd(15, 2), &ue, &[run(15, 2, 3)]), "2-4");
    assert_eq!(prbs(F7_0A, fdd(50, 2), &ue, &[run(12, 10, 2)]), "40-47");

    ue.resource_allocation_offset = 2;
    ue.stti_resource_allocation = SttiAllocation::Type2;
    for (format, n_dl, allocation, expected) in [
        (F7_0A, 50, run(12, 10, 2).1, "42-49"),
        (F7_0A, 25, run(6, 5, 1).1, "none"),
        (F7_1A, 15, run(15, 14, 1).1, "14"),
        (F7_1A, 25, run(6, 5, 1).1 << 1, "20-24"),
        (F7_1F, 25, run(6, 5, 1).1 << 1, "20-23"),
        (F7_1A, 25, run(6, 1, 2).1 << 1 | 1, "6-13"),
        (F7_1A, 25, run(6, 5, 1).1 << 1 | 1, "none"),
        (F7_1F, 50, run(8, 7, 1).1, "42-49"),
        (F7_1A, 75, run(18, 17, 1).1, "68-74"),
        (F7_1F, 75, run(18, 17, 1).1, "68-73"),
        (F7_1A, 100, run(25, 24, 1).1, "96-99"),
    ] {
        assert_eq!(prbs(format, fdd(n_dl, 2), &ue, &[(Allocation, allocation)]), expected);
    }
}

#[test]
fn laa_interlaces() {
    let of = |n_ul, value| prbs(F0A, fdd(n_ul, 2), &Options::default(), &[(Allocation, value)]);
    assert_eq!(of(50, 0b01000), "1,6,11,16,21,26,31,36,41,46");
    assert!(of(100, run(10, 3, 2).1).starts_with("3-4,13-14,"));
    let paired = ["0,5,10", "0-1,5-6,10", "1,6,11", "1-4,6-9,11", "2,7,12", "2-4,7-9,12", "3,8,13"];
    for (value, start) in (55..).zip(paired.into_iter().chain(["4,9,14", "none"])) {
        assert!(of(100, value).starts_with(start), "{value}");
    }
}

#[test]
fn narrowbands_leave_out_the_edges_and_the_centre() {
    let of = |n_dl, index: u64| {
        prbs(F6_1A, fdd(n_dl, 2), &Options::default(), &[(Allocation, index << 5 | run(6, 0, 6).1)])
    };
    assert_eq!([of(50, 0), of(50, 7), of(15, 0), of(15, 1)], ["1-6", "43-48", "1-6", "8-13"]);
    assert_eq!([of(25, 1), of(25, 2), of(75, 12)], ["6-11", "13-18", "none"]);
}

#[test]
fn broadcast_blocks_are_qpsk_and_ignore_the_allocation() {
    let block = |format, values: &[_]| {
        let layout = layout(format, fdd(50, 2), &Options::default());
        let block = grant(&layout, Rnti::SI, values).unwrap().blocks[0].unwrap();
        (block.modulation.unwrap(), block.tbs.unwrap())
    };
    assert_eq!(block(F1A, &[run(50, 0, 9), (Mcs, 26)]), (Modulation::Qpsk, 1480));
    assert_eq!(block(F1A, &[(Mcs, 26), (TbsColumn, 1)]), (Modulation::Qpsk, 2216));
    assert_eq!(block(F1C, &[(Mcs, 31)]), (Modulation::Qpsk, 1736));
}

#[test]
fn the_mcs_table_applies_to_the_c_rnti_outside_format_1a() {
    let ue = options(|it| it.sps_c_rnti = Some(SPS_RNTI));
    let tbs = |format, table, rnti, mcs| {
        let layout = layout(format, fdd(100, 2), &ue).with_mcs_table(table);
        grant(&layout, rnti, &[whole_band(&layout), (Mcs, mcs)]).unwrap().blocks[0].unwrap().tbs
    };
    assert_eq!(tbs(F1, McsTable::Qam64, C_RNTI, 28), Some(75_376));
    assert_eq!(tbs(F1, McsTable::Qam64, C_RNTI, 29), None);
    assert_eq!(tbs(F1, McsTable::Qam256, C_RNTI, 27), Some(97_896));
    assert_eq!(tbs(F1, McsTable::Qam256, C_RNTI, 28), None);
    assert_eq!(tbs(F1, McsTable::Qam1024, C_RNTI, 26), Some(125_808));
    assert_eq!(tbs(F1, McsTable::Qam256, SPS_RNTI, 27), Some(63_776));
    assert_eq!(tbs(F1A, McsTable::Qam256, C_RNTI, 27), Some(63_776));
}

#[test]
fn alternative_rows_and_the_six_bit_mcs() {
    let tbs = |format, ue: &Options, mcs| {
        let layout = layout(format, fdd(100, 2), ue);
        grant(&layout, C_RNTI, &[whole_band(&layout), (Mcs, mcs)]).unwrap().blocks[0].unwrap().tbs
    };
    let mut ue = options(|it| (it.tbs_index_alt, it.tbs_index_alt2) = (true, true));
    assert_eq!([F2C, F2].map(|format| tbs(format, &ue, 28)), [66_592, 75_376].map(Some));
    ue.mcs_table = McsTable::Qam256;
    assert_eq!([F2C, F2].map(|format| tbs(format, &ue, 27)), [87_936, 100_752].map(Some));
    ue.alt_mcs_table = Some(AltMcsScaling::Half);
    assert_eq!([37, 44, 59].map(|mcs| tbs(F1, &ue, mcs)), [Some(87_936), Some(1384), None]);
}

#[test]
fn layers_are_shared_between_the_enabled_blocks() {
    let layout = layout(F2, fdd(100, 4), &Options::default());
    let of = |values: &[_]| {
        let all = [&[whole_band(&layout), (Mcs, 28), (Mcs2, 28)], values].concat();
        let grant = grant(&layout, C_RNTI, &all).unwrap();
        (grant.blocks.map(|block| block.map_or(0, |it| it.layers)), grant.tbs(), grant.precoding)
    };
    use dci::Precoding::*;
    assert_eq!(of(&[(Precoding, 3)]), ([1, 1], 150_752, Codebook(3)));
    assert_eq!(of(&[(Precoding, 18)]), ([1, 2], 75_376 + 149_776, Codebook(1)));
    assert_eq!(of(&[(Precoding, 33), (Swap, 1)]), ([2, 1], 75_376 + 149_776, Reported));
    assert_eq!(of(&[(Precoding, 34)]), ([2, 2], 299_552, Codebook(0)));
    assert_eq!(of(&[(Mcs, 0), (Rv, 1)]), ([0, 1], 75_376, Diversity));
    assert_eq!(of(&[(Mcs2, 0), (Rv2, 1), (Precoding, 20)]), ([2, 0], 149_776, Codebook(2)));
}

#[test]
fn short_tti_precoding_tables() {
    // The layers of each value, with `d` for diversity and `-` for a reserved value.
    let table = |format, ports, ue: &Options| -> String {
        let layout = layout(format, fdd(50, ports), ue);
        let field = if layout.width(Precoding) > 0 { Precoding } else { AntennaPorts };
        let of = |value| match grant(&layout, C_RNTI, &[(Allocation, 1), (field, value)]) {
            None => "-".into(),
            Some(grant) if grant.precoding == dci::Precoding::Diversity => "d".into(),
            Some(grant) => grant.blocks[0].unwrap().layers.to_string(),
        };
        (0..1 << layout.width(field)).map(of).collect()
    };
    let runs = |runs: &[(&str, usize)]| runs.iter().map(|it| it.0.repeat(it.1)).collect::<String>();
    let mut ue = short_tti(TtiLength::Slot, 9);
    assert_eq!([table(F7_1B, 2, &ue), table(F7_1B, 4, &ue)], ["d2", "d234"]);
    assert_eq!(table(F7_1C, 2, &ue), "d111111222------");
    assert_eq!(table(F7_1C, 4, &ue), runs(&[("d", 1), ("1", 17), ("2", 17), ("3", 17), ("4", 12)]));
    assert_eq!(table(F7_1D, 2, &ue), "d11111--");
    assert_eq!(table(F7_1D, 4, &ue), runs(&[("d", 1), ("1", 17), ("-", 14)]));
    assert_eq!([table(F7_1E, 2, &ue), table(F7_1F, 2, &ue)], ["d112", "11112234"]);
    ue.stti_tx_div_4_layer = true;
    assert_eq!(table(F7_1G, 2, &ue), "11112d34");
    (ue.stti_tx_div_4_layer, ue.stti_tx_div_2_layer) = (false, true);
    assert_eq!(table(F7_1G, 2, &ue), "111122dd");
    ue.ul_ports = Some(Ports::Two);
    assert_eq!(table(F7_0B, 2, &ue), "1111112-");
    ue.ul_ports = Some(Ports::Four);
    assert_eq!(table(F7_0B, 2, &ue), runs(&[("1", 24), ("2", 16), ("3", 12), ("4", 1), ("-", 11)]));
}

#[test]
fn uplink_blocks() {
    let block = |format, ue: &Options, values: &[_]| {
        let all = [&[run(50, 0, 50)], values].concat();
        let blocks = grant(&layout(format, fdd(50, 2), ue), C_RNTI, &all).unwrap().blocks;
        blocks.map(|block| block.map(|it| (it.modulation.map(Modulation::order), it.tbs, it.rv)))
    };
    let mut ue = options(|it| it.ul_ports = Some(Ports::Two));
    assert_eq!(block(F0, &ue, &[(Mcs, 20)]), [Some((Some(4), Some(21_384), Some(0))), None]);
    assert_eq!(block(F0, &ue, &[(Mcs, 30)]), [Some((None, None, Some(2))), None]);
    assert_eq!(block(F4, &ue, &[(Mcs2, 21)]), [None, Some((Some(6), Some(21_384), Some(0)))]);
    let lowered = block(F0C, &ue, &[(Mcs, 21), (ModulationOverride, 1), (Rv, 3)]);
    assert_eq!(lowered[0], Some((Some(4), Some(21_384), Some(3))));
    ue.enable_256qam = true;
    assert_eq!(block(F0, &ue, &[(Mcs, 27)])[0], Some((Some(8), Some(48_936), Some(0))));
}

#[test]
fn a_special_subframe_holds_less() {
    let tbs = |pattern| {
        let layout = layout(F1, tdd(100, 2), &options(|it| it.special_subframe_pattern = pattern));
        let payload = layout.pack(&[whole_band(&layout), (Mcs, 28)]).unwrap();
        layout.grant_in(payload, C_RNTI, SubframeKind::Special, None).unwrap().tbs()
    };
    // The columns of 75 and of 37 PRBs.
    assert_eq!([None, Some(9)].map(tbs), [55_056, 27_376]);
}

#[test]
fn short_tti_blocks_are_scaled_and_rounded() {
    let tbs = |format, length, stti| {
        let layout = layout(format, fdd(100, 2), &short_tti(length, 1));
        let payload = layout.pack(&[whole_band(&layout), (Mcs, 28)]).unwrap();
        layout.grant_in(payload, C_RNTI, SubframeKind::Downlink, stti).unwrap().tbs()
    };
    // 75376 bits over 2, 6 and 12 are 37688, 12563 and 6281.
    assert_eq!([F7_1A, F7_0A].map(|format| tbs(format, TtiLength::Slot, None)), [37_888; 2]);
    assert_eq!(tbs(F7_1A, TtiLength::Subslot, None), 12_576);
    // Uplink subslot 5 has two data symbols with pattern 00, and subslot 4 has one.
    let uplink = [Some(1), Some(0), None].map(|stti| tbs(F7_0A, TtiLength::Subslot, stti));
    assert_eq!(uplink, [12_576, 6200, 0]);
}

#[test]
fn blind_repetition_limits_the_other_fields() {
    let mut ue = short_tti(TtiLength::Subslot, 9);
    ue.blind_slot_subslot_pdsch_repetitions = true;
    ue.max_slot_subslot_pdsch_repetitions = MaxRepetitions::Six;
    ue.mcs_restriction_slot_subslot_pdsch_repetitions = true;
    let layout = layout(F7_1F, fdd(50, 2), &ue);
    let pack = |repetition, other| {
        layout.pack(&[(Allocation, 1), (Repetition, repetition), other]).unwrap()
    };
    let counts = [0, 1, 2, 3].map(|value| layout.pdsch_transmissions(pack(value, (Mcs, 0))));
    assert_eq!(counts, [1, 2, 3, 6].map(Some));
    for other in [(Mcs, 16), (DmrsPosition, 1)] {
        assert_eq!([0, 1].map(|value| layout.is_legal(pack(value, other), C_RNTI)), [true, false]);
    }
}
