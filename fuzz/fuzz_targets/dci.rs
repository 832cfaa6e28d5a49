//! Any payload under any format, cell, RNTI and UE settings.
#![no_main]

use goshawk_fuzz::{accepted, cell, pick};
use goshawk_lte::dci::*;
use goshawk_lte::explain::Explainer;
use goshawk_lte::{Bandwidth, Duplex, Payload, Ports, Rnti, SubframeKind, SubframeTime, TtiLength};

const SPACES: [Space; 7] = {
    use Space::*;
    [UeSpecific, Common, Spdcch, Epdcch, Mpdcch, MpdcchCommon, MpdcchGroup]
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[c0, c1, format, space, r0, r1, when], rest)) = data.split_first_chunk() else {
        return;
    };
    let Some((&bits, settings)) = rest.split_first_chunk() else { return };
    let Some(rnti) = Rnti::new(u16::from_be_bytes([r0, r1])) else { return };
    let (cell, tdd) = cell([c0, c1]);
    let mut options = Options::default();
    settings.as_chunks().0.iter().for_each(|&[key, value]| set(&mut options, key, value, rnti));
    let layout = Layout::new(pick(Format::ALL, format), &cell, tdd, &options, pick(&SPACES, space));
    let Some(layout) = accepted(layout) else { return };

    let payload = Payload::from_left_aligned(u128::from_be_bytes(bits), layout.size());
    layout.values(payload, rnti).for_each(drop);
    layout.tpc_commands(payload).for_each(drop);
    layout.is_legal(payload, rnti);
    layout.pdsch_transmissions(payload);
    let subslot = usize::from(when % 6);
    let kind =
        pick(&[SubframeKind::Downlink, SubframeKind::Mbsfn, SubframeKind::Special], when / 6);
    if let Some(grant) = layout.grant_in(payload, rnti, kind, Some(subslot)) {
        assert!(grant.prbs.iter().all(|set| set.iter().all(|prb| prb < 100)));
        grant.tbs();
    }
    Explainer::default().explain(&layout, payload, rnti, SubframeTime::default(), Some(subslot));
});

/// Changes one setting.
fn set(options: &mut Options, key: u8, value: u8, rnti: Rnti) {
    let mode = TransmissionMode::new(value % 11);
    match key % 20 {
        0 => options.transmission_mode = mode.unwrap_or_default(),
        1 => options.stti_transmission_mode = mode,
        2 => options.ul_bandwidth = Some(pick(&Bandwidth::ALL, value)),
        3 => options.ul_ports = Some(pick(&Ports::ALL, value)),
        4 => {
            options.csi_request =
                pick(&[CsiRequest::OneBit, CsiRequest::TwoBits, CsiRequest::ThreeBits], value)
        }
        5 => options.mcs_table = pick(McsTable::ALL, value),
        6 => {
            options.alt_mcs_table = Some(pick(
                &[
                    AltMcsScaling::Half,
                    AltMcsScaling::FiveEighths,
                    AltMcsScaling::ThreeQuarters,
                    AltMcsScaling::SevenEighths,
                ],
                value,
            ))
        }
        7 => options.must = Some(pick(&[Must::KMax1, Must::KMax3], value)),
        8 => options.primary_cell_duplex = Some(pick(&[Duplex::Fdd, Duplex::Tdd], value)),
        9 => options.special_subframe_pattern = Some(value % 11),
        10 => options.dl_stti_length = Some(pick(TtiLength::ALL, value)),
        11 => options.ul_stti_length = Some(pick(TtiLength::ALL, value)),
        12 => {
            options.stti_resource_allocation =
                pick(&[SttiAllocation::Type0, SttiAllocation::Type2], value)
        }
        13 => options.resource_allocation_offset = value % 3,
        14 => options.laa = Some(LaaOptions::default()),
        15 => options.sps_c_rnti = Some(rnti),
        16 => options.ul_sps_v_rnti = Some(rnti),
        17 => options.eimta_rnti = Some(rnti),
        18 => options.g_rnti = Some(rnti),
        _ => *flag(options, value) = true,
    }
}

fn flag(options: &mut Options, index: u8) -> &mut bool {
    let flags = [
        &mut options.carrier_indicator,
        &mut options.csi_rs_config_nzp_aperiodic,
        &mut options.csi_rs_config_zp_ap_list,
        &mut options.srs_request,
        &mut options.tbs_index_alt,
        &mut options.tbs_index_alt2,
        &mut options.tbs_index_alt3,
        &mut options.enable_256qam,
        &mut options.dmrs_table_alt,
        &mut options.semi_open_loop,
        &mut options.ul_dmrs_ifdma,
        &mut options.pusch_enhancements,
        &mut options.short_processing_time,
        &mut options.blind_subframe_pdsch_repetitions,
        &mut options.codebook_size_dai,
        &mut options.scell_without_uplink,
        &mut options.tdm_pattern_config,
        &mut options.fembms,
        &mut options.spdcch_l1_reuse_indication,
        &mut options.blind_slot_subslot_pdsch_repetitions,
        &mut options.mcs_restriction_slot_subslot_pdsch_repetitions,
        &mut options.srs_dci7_triggering,
        &mut options.semi_open_loop_stti,
        &mut options.stti_tx_div_2_layer,
        &mut options.stti_tx_div_4_layer,
        &mut options.several_ul_sps_configs,
        &mut options.sps_ul_interval_one_subslot,
        &mut options.sps_stti_ul_repetitions,
        &mut options.ce.pusch_sub_prb,
        &mut options.ce.pusch_flexible_start,
        &mut options.ce.pusch_multi_tb,
        &mut options.ce.pdsch_multi_tb,
        &mut options.ce.pdsch_64qam,
        &mut options.ce.pdsch_ten_processes,
        &mut options.ce.harq_ack_bundling,
        &mut options.ce.scheduling_enhancement,
    ];
    let index = usize::from(index) % flags.len();
    flags.into_iter().nth(index).unwrap()
}
