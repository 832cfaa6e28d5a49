//! The order of fields, the forms that RNTIs select, and what is legal.

use goshawk_lte::dci::Field::{self, *};
use goshawk_lte::dci::Format::*;
use goshawk_lte::dci::{self, CeBandwidth, Error, LaaOptions, Layout, Options, Space};
use goshawk_lte::{Payload, Ports, Rnti, TtiLength};

use super::{AUL_RNTI, C_RNTI, V_RNTI, bits, fdd, layout, options, short_tti, tdd};

fn order(layout: &Layout) -> String {
    layout.fields().map(|(field, width)| format!("{field}:{width}")).collect::<Vec<_>>().join(" ")
}

fn values(layout: &Layout, payload: Payload, rnti: Rnti) -> Vec<(Field, u64)> {
    layout.values(payload, rnti).collect()
}

fn common(format: dci::Format, prbs: usize) -> Layout {
    Layout::new(format, &fdd(prbs, 2), None, &Options::default(), Space::Common).unwrap()
}

#[test]
fn every_optional_field_is_in_its_place() {
    let mut ue = short_tti(TtiLength::Subslot, 10);
    ue.ul_ports = Some(Ports::Four);
    ue.must = Some(dci::Must::KMax3);
    for flag in [
        &mut ue.carrier_indicator,
        &mut ue.srs_request,
        &mut ue.csi_rs_config_zp_ap_list,
        &mut ue.dmrs_table_alt,
        &mut ue.ul_dmrs_ifdma,
        &mut ue.short_processing_time,
        &mut ue.blind_subframe_pdsch_repetitions,
        &mut ue.spdcch_l1_reuse_indication,
        &mut ue.blind_slot_subslot_pdsch_repetitions,
        &mut ue.codebook_size_dai_stti,
        &mut ue.srs_dci7_triggering,
    ] {
        *flag = true;
    }
    for (format, expected) in [
        (
            F0,
            "carrier_indicator:3 format_flag:1 hopping:1 allocation:11 mcs:5 ndi:1 \
              harq_process:4 rv:2 tpc:2 cyclic_shift:3 dai:2 csi_request:1 srs_request:1 \
              allocation_type:1 cyclic_shift_mapping:1",
        ),
        (
            F0C,
            "format_flag:1 allocation_type:1 hopping:1 allocation:11 mcs:5 repetition:3 \
               harq_process:3 ndi:1 rv:2 tpc:2 cyclic_shift:3 dai:2 csi_request:1 srs_request:1 \
               modulation_override:1 precoding:6",
        ),
        (
            F1,
            "carrier_indicator:3 allocation_type:1 allocation:17 mcs:5 harq_process:4 ndi:1 \
              rv:2 tpc:2 dai:2 must:2 zp_csi_rs:2",
        ),
        (
            F1A,
            "carrier_indicator:3 format_flag:1 distributed:1 allocation:11 mcs:5 \
               harq_process:4 ndi:1 rv:2 tpc:2 dai:2 srs_request:1 repetition:2",
        ),
        (
            F1D,
            "carrier_indicator:3 distributed:1 allocation:11 mcs:5 harq_process:4 ndi:1 rv:2 \
               tpc:2 dai:2 precoding:2 power_offset:1 zp_csi_rs:2",
        ),
        (
            F2,
            "carrier_indicator:3 allocation_type:1 allocation:17 tpc:2 dai:2 harq_process:4 \
              swap:1 mcs:5 ndi:1 rv:2 must:2 mcs_2:5 ndi_2:1 rv_2:2 must_2:2 precoding:3 \
              zp_csi_rs:2",
        ),
        (
            F2D,
            "carrier_indicator:3 allocation_type:1 allocation:17 tpc:2 dai:2 harq_process:4 \
               antenna_ports:4 srs_request:1 mcs:5 ndi:1 rv:2 mcs_2:5 ndi_2:1 rv_2:2 \
               re_mapping:2 must:6 zp_csi_rs:2",
        ),
        (
            F4,
            "carrier_indicator:3 allocation:12 tpc:2 cyclic_shift:3 dai:2 csi_request:1 \
              srs_request:2 allocation_type:1 cyclic_shift_mapping:1 harq_process:4 rv:2 mcs:5 \
              ndi:1 mcs_2:5 ndi_2:1 precoding:6",
        ),
        (
            F7_0B,
            "format_flag:1 allocation:7 mcs:5 harq_process:4 ndi:1 rv:2 tpc:2 dmrs_pattern:2 \
                 cyclic_shift:1 dai:2 csi_request:1 srs_request:2 beta_offset:1 \
                 cyclic_shift_mapping:1 precoding:6",
        ),
        (
            F7_1G,
            "format_flag:1 allocation:8 mcs:5 harq_process:4 ndi:1 rv:2 tpc:2 dai:4 \
                 spdcch_reuse:2 spucch_resource:2 repetition:2 srs_request:1 dmrs_position:1 \
                 antenna_ports:3 re_mapping:2",
        ),
    ] {
        assert_eq!(order(&layout(format, tdd(50, 2), &ue)), expected);
    }
}

#[test]
fn coverage_enhancement_fields() {
    let ue = options(|it| {
        it.transmission_mode = dci::TransmissionMode::new(6).unwrap();
        it.ce.pusch_sub_prb = true;
        it.ce.pdsch_pusch_enhancement = true;
        it.ce.pdsch_max_bandwidth = Some(CeBandwidth::Mhz20);
        it.ce.harq_ack_bundling = true;
    });
    let [grant, assignment] = [F6_0A, F6_1A].map(|format| layout(format, fdd(50, 2), &ue));
    assert_eq!(
        order(&grant),
        "format_flag:1 hopping:1 resource_units:2 allocation:8 mcs:4 repetition:3 harq_process:3 \
         ndi:1 rv:2 tpc:2 csi_request:1 srs_request:1 dci_repetition:2 modulation_override:1"
    );
    assert_eq!(
        order(&assignment),
        "format_flag:1 hopping:1 allocation_type:1 allocation:11 mcs:4 repetition:2 \
         harq_process:3 ndi:1 rv:2 tpc:2 srs_request:1 precoding:2 pmi_confirmation:1 \
         harq_ack_offset:2 dci_repetition:2 harq_ack_bundling:1 harq_ack_delay:3"
    );
    assert_eq!((grant.size(), assignment.size()), (40, 40));

    let sub_prb = grant.pack(&[(ResourceUnits, 2), (Allocation, 0x1FF), (Mcs, 5)]).unwrap();
    assert!(sub_prb.to_string().starts_with("0010111111111101"));
    let bundled = assignment.pack(&[(BundledBlocks, 3)]).unwrap();
    assert!(values(&assignment, bundled, C_RNTI).contains(&(HarqAckBundling, 1)));
}

#[test]
fn an_all_ones_allocation_makes_format_6_0a_feedback() {
    let pur_rnti = Rnti::new(0x777).unwrap();
    let ue = options(|it| it.ce.pur_rnti = Some(pur_rnti));
    let dedicated = layout(F6_0A, fdd(6, 1), &ue);
    let ack = bits("0 0 11111 0000 00 000 0 00 00 0 0 10 0");
    assert!(dedicated.is_legal(ack, C_RNTI) && dedicated.grant(ack, C_RNTI).is_none());
    assert_eq!(values(&dedicated, ack, C_RNTI)[2..], [(DciRepetition, 2)]);

    let pur = Layout::new(F6_0A, &fdd(6, 1), None, &ue, Space::MpdcchPur).unwrap();
    let ack = bits("0 0 11111 0 01 100000 0000000000");
    let expected = [(PurFallback, 0), (RepetitionAdjustment, 1), (TimingAdvance, 32)];
    assert_eq!(values(&pur, ack, pur_rnti)[2..], expected);
}

#[test]
fn format_6_1a_for_the_g_rnti_is_not_padded() {
    let group = Layout::new(F6_1A, &fdd(50, 2), None, &Options::default(), Space::MpdcchGroup);
    assert_eq!(
        order(&group.unwrap()),
        "format_flag:1 hopping:1 allocation:8 mcs:4 repetition:2 rv:2 srs_request:1 \
         sc_mcch_change:2 dci_repetition:2"
    );
}

#[test]
fn broadcast_rntis_reserve_fields_of_format_1a() {
    let layout = common(F1A, 50);
    let payload = bits("1 1 00000110010 00101 111 1 10 11 0");
    let head = [(FormatFlag, 1), (Distributed, 1), (Allocation, 50), (Mcs, 5)];
    for rnti in [Rnti::SI, Rnti::P, Rnti::new(2).unwrap()] {
        let expected = [&head[..], &[(Gap, 1), (Rv, 2), (TbsColumn, 1)]].concat();
        assert_eq!(values(&layout, payload, rnti), expected);
        assert!(layout.is_legal(payload, rnti));
    }
    assert_eq!(
        values(&layout, payload, C_RNTI)[4..],
        [(HarqProcess, 7), (Ndi, 1), (Rv, 2), (Tpc, 3)]
    );
}

#[test]
fn a_pdcch_order_has_its_own_fields() {
    let layout = common(F1A, 25);
    let payload = layout.pack(&[(PreambleIndex, 60), (PrachMaskIndex, 1)]).unwrap();
    assert_eq!(payload, bits("1 0 111111111 111100 0001 0000"));
    assert_eq!(values(&layout, payload, C_RNTI)[3..], [(PreambleIndex, 60), (PrachMaskIndex, 1)]);
    assert!(layout.is_legal(payload, C_RNTI) && !layout.is_legal(payload, Rnti::SI));
    assert_eq!(layout.grant(payload, C_RNTI), None);
    assert!(!layout.is_legal(bits("1 0 111111111 111100 0001 1000"), C_RNTI));
}

#[test]
fn the_vehicle_rnti_turns_the_cyclic_shift_into_an_index() {
    let layout = layout(F0, fdd(25, 2), &options(|it| it.ul_sps_v_rnti = Some(V_RNTI)));
    let payload = layout.pack(&[(SpsIndex, 5)]).unwrap();
    assert!(values(&layout, payload, V_RNTI).contains(&(SpsIndex, 5)));
    assert!(values(&layout, payload, C_RNTI).contains(&(CyclicShift, 5)));
}

#[test]
fn aul_feedback_is_a_bitmap() {
    let mut laa = LaaOptions::default();
    laa.aul_c_rnti = Some(AUL_RNTI);
    let layout = layout(F0A, fdd(100, 2), &options(|it| it.laa = Some(laa)));
    let payload = bits("1 1000000000000011 01 000000000000000000");
    let expected = [(AulFlag, 1), (HarqAckBitmap, 0x8003), (Tpc, 1)];
    assert_eq!(values(&layout, payload, AUL_RNTI), expected);
    assert!(layout.is_legal(payload, AUL_RNTI) && !layout.is_legal(payload, C_RNTI));
}

#[test]
fn power_control_commands() {
    let payload = bits("11 01 00 10 00 00 00 00 00 01 0");
    let commands = |format| common(format, 6).tpc_commands(payload).collect::<Vec<_>>();
    assert_eq!(commands(F3), [3, 1, 0, 2, 0, 0, 0, 0, 0, 1]);
    assert_eq!(commands(F3A), payload.bits().collect::<Vec<_>>());
    assert!(commands(F0).is_empty());
    assert!(!common(F3, 6).is_legal(bits("00000000000000000000 1"), C_RNTI));
}

#[test]
fn illegal_payloads_are_refused() {
    let plain = Options::default();
    for (format, rnti, why, payload) in [
        (F1A, C_RNTI, "", "1 0 00000110010 00101 000 0 00 00 0"),
        (F1A, C_RNTI, "flag", "0 0 00000110010 00101 000 0 00 00 0"),
        (F1A, C_RNTI, "padding", "1 0 00000110010 00101 000 0 00 00 1"),
        (F1A, C_RNTI, "size", "1 0 00000110010 00101 000 0 00 00"),
        (F1A, C_RNTI, "RIV", "1 0 10011111011 00101 000 0 00 00 0"),
        (F1A, C_RNTI, "virtual block 46", "1 1 00000101110 00101 000 0 00 00 0"),
        (F1A, C_RNTI, "", "1 0 11111111111 11111 000 0 00 00 0"),
        (F1A, Rnti::SI, "MCS", "1 0 00000110010 11011 000 0 00 00 0"),
        (F1A, Rnti::M, "RNTI", "1 0 00000110010 00101 000 0 00 00 0"),
        (F1C, Rnti::P, "", "0 0000001 00011"),
        (F1C, C_RNTI, "RNTI", "0 0000001 00011"),
        (F1, C_RNTI, "", "0 00000000000000001 00101 000 0 00 00"),
        (F1, Rnti::SI, "RNTI", "0 00000000000000001 00101 000 0 00 00"),
        (F1, C_RNTI, "empty", "0 00000000000000000 00101 000 0 00 00"),
        (F1, C_RNTI, "subset", "1 11 0 00000000000001 00101 000 0 00 00"),
        (F2, C_RNTI, "", "0 10000000000000000 00 000 0 00101 0 00 00101 0 00 010"),
        (F2, C_RNTI, "precoding", "0 10000000000000000 00 000 0 00101 0 00 00101 0 00 011"),
        (F2, C_RNTI, "no block", "0 10000000000000000 00 000 0 00000 0 01 00000 0 01 000"),
    ] {
        let is_legal = layout(format, fdd(50, 2), &plain).is_legal(bits(payload), rnti);
        assert_eq!(is_legal, why.is_empty(), "{format} {payload}: {why}");
    }
}

#[test]
fn packing_names_what_is_wrong() {
    let layout = common(F1A, 50);
    let too_wide = layout.pack(&[(Mcs, 32)]).unwrap_err();
    assert_eq!(too_wide.to_string(), "32 does not fit the 5 bits of field mcs");
    assert_eq!(layout.pack(&[(Dai, 0)]), Err(Error::NoSuchField(F1A, Dai)));
    assert_eq!(layout.pack(&[(Mcs, 1), (PreambleIndex, 1)]), Err(Error::NoSuchForm(F1A)));
    assert_eq!(layout.pack(&[(FormatFlag, 0)]), Err(Error::NoSuchForm(F1A)));
}

#[test]
fn antenna_selection_flips_the_last_bit_of_the_mask() {
    let ue = options(|it| it.closed_loop_antenna_selection = true);
    let ports = |format, ue| {
        [0x1234, 0x1235, 0x1236]
            .map(|mask| layout(format, fdd(50, 2), ue).antenna_port(mask, C_RNTI))
    };
    assert_eq!(ports(F0, &ue), [Some(0), Some(1), None]);
    assert_eq!(ports(F1A, &ue), [Some(0), None, None]);
    assert_eq!(ports(F0, &Options::default()), [Some(0), None, None]);
}
