//! What holds for every format, whatever the settings and the bits.

use goshawk_lte::dci::{
    self, AltMcsScaling, CeBandwidth, CeHarqDelay, CsiRequest, Field, Format, LaaOptions,
    LaaSubframes, Layout, McsTable, Options, Space, SttiAllocation,
};
use goshawk_lte::explain::Explainer;
use goshawk_lte::{
    Bandwidth, Payload, Ports, Rnti, SubframeKind, SubframeTime, TddConfig, TtiLength,
};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{AUL_RNTI, C_RNTI, SPS_RNTI, V_RNTI, fdd, short_tti, tdd};

const SPACES: [Space; 8] = {
    use Space::*;
    [Common, UeSpecific, Spdcch, Epdcch, Mpdcch, MpdcchCommon, MpdcchGroup, MpdcchPur]
};

/// A UE with one setting for each bit of `choices`.
fn ue(mode: u8, mut choices: u64) -> Options {
    let mut next = || {
        choices = choices.rotate_right(1);
        choices & 1 == 1
    };
    let mut ue = short_tti(if next() { TtiLength::Slot } else { TtiLength::Subslot }, mode);
    let mut laa = LaaOptions::default();
    laa.aul_c_rnti = Some(AUL_RNTI);
    laa.pusch_modes = [next(), next(), next()];
    laa.max_subframes_format_0b = if next() { LaaSubframes::Two } else { LaaSubframes::Three };
    ue.laa = next().then_some(laa);
    ue.ul_sps_v_rnti = Some(V_RNTI);
    ue.ul_ports = Some(if next() { Ports::Two } else { Ports::Four });
    ue.ul_bandwidth = next().then_some(Bandwidth::Prb50);
    ue.csi_request = if next() { CsiRequest::OneBit } else { CsiRequest::ThreeBits };
    ue.mcs_table = if next() { McsTable::Qam256 } else { McsTable::Qam1024 };
    ue.alt_mcs_table = next().then_some(AltMcsScaling::FiveEighths);
    ue.must = next().then_some(dci::Must::KMax3);
    ue.stti_resource_allocation =
        if next() { SttiAllocation::Type0 } else { SttiAllocation::Type2 };
    ue.ce.pdsch_max_bandwidth = next().then_some(CeBandwidth::Mhz20);
    ue.ce.pdsch_14_harq = next().then_some(CeHarqDelay::Alt1);
    ue.ce.pur_rnti = next().then_some(C_RNTI);
    ue.g_rnti = next().then_some(V_RNTI);
    for flag in [
        &mut ue.carrier_indicator,
        &mut ue.srs_request,
        &mut ue.enable_256qam,
        &mut ue.dmrs_table_alt,
        &mut ue.semi_open_loop,
        &mut ue.pusch_enhancements,
        &mut ue.short_processing_time,
        &mut ue.codebook_size_dai,
        &mut ue.scell_without_uplink,
        &mut ue.fembms,
        &mut ue.blind_slot_subslot_pdsch_repetitions,
        &mut ue.ce.pusch_sub_prb,
        &mut ue.ce.pusch_flexible_start,
        &mut ue.ce.pusch_multi_tb,
        &mut ue.ce.pdsch_multi_tb,
        &mut ue.ce.pdsch_64qam,
        &mut ue.ce.harq_ack_bundling,
        &mut ue.ce.etws_cmas_rx_in_conn,
    ] {
        *flag = next();
    }
    ue
}

/// Every layout of one UE in one cell.
fn layouts() -> impl Strategy<Value = Vec<Layout>> {
    let cell = (select(&Bandwidth::ALL[..]), select(&Ports::ALL[..]), 0..14_u8);
    (cell, 1..=10_u8, any::<u64>()).prop_map(|((bandwidth, ports, config), mode, choices)| {
        let config = TddConfig::new(config);
        let cell = if config.is_some() { tdd } else { fdd }(bandwidth.prbs(), ports.count());
        let ue = ue(mode, choices);
        let in_spaces =
            |&format| SPACES.map(|space| Layout::new(format, &cell, config, &ue, space));
        Format::ALL.iter().flat_map(in_spaces).flatten().collect()
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_bits_are_read_and_grant_prbs_of_the_band(layouts in layouts(), words: [u128; 8]) {
        let rntis = [C_RNTI, SPS_RNTI, V_RNTI, AUL_RNTI, Rnti::SI, Rnti::M, Rnti::CC, Rnti::SC];
        let words = words.into_iter().chain([0, u128::MAX, words[0] & words[1] & words[2]]);
        for (layout, word) in layouts.iter().flat_map(|it| words.clone().map(move |word| (it, word))) {
            let payload = Payload::from_left_aligned(word, layout.size());
            for rnti in rntis {
                let stti = Some(word as usize % 6);
                Explainer::default().explain(layout, payload, rnti, SubframeTime::default(), stti);
                let grant = layout.grant_in(payload, rnti, SubframeKind::Special, stti);
                if let Some(grant) = grant.filter(|_| layout.is_legal(payload, rnti)) {
                    prop_assert!(grant.n_prb > 0 && grant.prbs[1].len() == grant.n_prb);
                    prop_assert!(grant.prbs[0].iter().all(|prb| prb < 100));
                }
            }
        }
    }

    #[test]
    fn packed_fields_are_read_back(layouts in layouts(), word: u64) {
        for layout in &layouts {
            // These two choose a form, and the usual form fixes them.
            let free = layout.fields().filter(|it| ![Field::FormatFlag, Field::ResourceUnits].contains(&it.0));
            let value = |(field, width)| (field, word.rotate_left(field as u32) >> (64 - width));
            let values: Vec<_> = free.map(value).collect();
            let payload = layout.pack(&values).unwrap();
            prop_assert_eq!(payload.len(), layout.size());
            prop_assert!(layout.fields().map(|it| it.1).sum::<usize>() <= layout.size());
            for (field, value) in values {
                prop_assert_eq!(layout.get(payload, field), Some(value));
            }
        }
    }

    #[test]
    fn a_contiguous_allocation_grants_its_units(layouts in layouts(), first: usize, count: usize) {
        for layout in layouts.iter().filter(|it| it.format() <= Format::F4B || it.format().is_short_tti()) {
            let (units @ 1.., step) = layout.allocation_units() else { continue };
            let first = first % units;
            let count = count % (units - first) + 1;
            let allocation = layout.contiguous_allocation(first, count).unwrap();
            let payload = layout.pack(&[(Field::Allocation, allocation), (Field::Mcs, 1)]).unwrap();
            let rnti = if layout.format() == Format::F1C { Rnti::P } else { Rnti::new(99).unwrap() };
            prop_assert!(layout.is_legal(payload, rnti), "{}", layout.format());
            let n_prb = layout.grant(payload, rnti).unwrap().n_prb;
            // Only the last unit can differ in size.
            let slack = if first + count == units { step } else { 1 };
            prop_assert!(n_prb.abs_diff(count * step) < slack);
        }
    }
}
