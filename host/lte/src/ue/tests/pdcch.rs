use super::*;
use crate::dci::Format::{self, *};
use crate::dci::{CsiRequest, LaaOptions};

/// Subframe 3 with 41 CCEs, where the UE's level-4 candidates begin at CCEs 28 and 32.
fn candidates(ue: &Ue) -> Vec<PdcchCandidate<'_>> {
    ue.pdcch_candidates(C_RNTI, subframe(3, 3), 41)
}

/// The first CCEs of `format` with the C-RNTI in the UE-specific space, for each level.
fn places(ue: &Ue, format: Format, indicator: Option<usize>) -> [Vec<usize>; 4] {
    let mut all = candidates(ue);
    all.retain(|it| (it.layout.format(), it.carrier_indicator) == (format, indicator));
    all.retain(|it| (it.layout.space(), it.rnti) == (Space::UeSpecific, C_RNTI));
    [1, 2, 4, 8]
        .map(|cces| all.iter().filter(|it| it.level.cces() == cces).map(|it| it.cce).collect())
}

fn counts(ue: &Ue, format: Format) -> [usize; 4] {
    places(ue, format, None).map(|cces| cces.len())
}

fn formats(ue: &Ue, space: Space, rnti: Rnti) -> Vec<Format> {
    let found =
        candidates(ue).into_iter().filter(|it| (it.layout.space(), it.rnti) == (space, rnti));
    let mut formats: Vec<_> = found.map(|it| it.layout.format()).collect();
    formats.dedup();
    formats
}

fn scheduling(cells: Vec<ScheduledCell>) -> Ue {
    ue(&config(|config| {
        config.options.carrier_indicator = true;
        config.scheduled_cells = cells;
    }))
}

fn scheduled(indicator: usize, bandwidth: Bandwidth) -> ScheduledCell {
    let (carrier_indicator, bandwidth) = (Some(indicator), Some(bandwidth));
    ScheduledCell { carrier_indicator, bandwidth, ..ScheduledCell::default() }
}

fn laa(change: impl FnOnce(&mut Monitoring)) -> Ue {
    ue(&config(|config| {
        config.options.laa = Some(LaaOptions::default());
        config.options.ul_ports = Some(Ports::Two);
        change(&mut config.monitoring);
    }))
}

#[test]
fn each_rnti_has_its_formats() {
    let [v_rnti, tpc_rnti] = [0x100, 0x200].map(|value| Rnti::new(value).unwrap());
    let ue = ue(&config(|config| {
        config.options.transmission_mode = mode(4);
        config.options.ul_ports = Some(Ports::Two);
        (config.options.sps_c_rnti, config.options.ul_sps_v_rnti) = (Some(SPS_RNTI), Some(v_rnti));
        (config.tpc_pusch_rnti, config.tpc_format_3a) = (Some(tpc_rnti), true);
    }));
    for (rnti, common, specific) in [
        (C_RNTI, &[F0, F1A][..], &[F0, F1A, F2, F4][..]),
        (SPS_RNTI, &[F0, F1A], &[F0, F1A, F2]),
        (v_rnti, &[F0], &[F0]),
        (tpc_rnti, &[F3A], &[]),
        (Rnti::SI, &[F1A, F1C], &[]),
        (Rnti::M, &[], &[]),
    ] {
        assert_eq!(formats(&ue, Space::Common, rnti), common);
        assert_eq!(formats(&ue, Space::UeSpecific, rnti), specific);
    }
    assert_eq!(ue.blind_decodes(), 48);
}

#[test]
fn a_carrier_indicator_moves_the_candidates_along() {
    let ue = scheduling(vec![scheduled(1, Bandwidth::Prb100)]);
    let own = [&[6, 7, 8, 9, 10, 11][..], &[34, 36, 38, 0, 2, 4], &[28, 32], &[16, 24]];
    let other = [&[12, 13, 14, 15, 16, 17][..], &[6, 8, 10, 12, 14, 16], &[36, 0], &[32, 0]];
    assert_eq!(places(&ue, F1, Some(0)), own);
    assert_eq!(places(&ue, F1, Some(1)), other);
}

#[test]
fn cells_with_one_size_share_their_candidates() {
    let ue = scheduling(vec![scheduled(1, Bandwidth::Prb50)]);
    assert_eq!(places(&ue, F1, Some(0))[2], [28, 32, 36, 0]);
    assert_eq!(places(&ue, F1, Some(1))[2], [36, 0, 28, 32]);
}

#[test]
fn only_an_laa_cell_with_uplink_has_a_reduced_reference_count() {
    let second_cell = |laa| {
        let mut first = scheduled(1, Bandwidth::Prb100);
        first.monitoring.reductions = Some([33, 100, 0, 100]);
        first.options.laa = laa;
        let [l1, _, l4, _] =
            places(&scheduling(vec![first, scheduled(2, Bandwidth::Prb75)]), F1, Some(2));
        (l1[0], l4[0])
    };
    assert_eq!(second_cell(None), (18, 4));
    assert_eq!(second_cell(Some(LaaOptions::default())), (14, 36));
}

#[test]
fn laa_grants_may_have_their_own_carrier_indicator() {
    let mut cell = scheduled(1, Bandwidth::Prb100);
    (cell.options.laa, cell.uplink_carrier_indicator) = (Some(LaaOptions::default()), Some(3));
    let ue = scheduling(vec![cell]);
    let indicators = |format| -> Vec<_> {
        (0..8).filter(|&value| !places(&ue, format, Some(value))[0].is_empty()).collect()
    };
    assert_eq!([F0, F0A, F1A].map(indicators), [&[0][..], &[3], &[0, 1]]);
}

#[test]
fn reductions_match_tables_9_1_1_2_and_3() {
    for (thirds, halves, low, high, high_laa) in
        [(0, 0, 0, 0, 0), (33, 50, 2, 1, 1), (66, 100, 4, 1, 2), (100, 150, 6, 2, 3)]
    {
        let ue = laa(|monitoring| {
            monitoring.reductions = Some([thirds; 4]);
            monitoring.laa.reductions_format_4a = Some([thirds, thirds, halves, halves]);
        });
        assert_eq!([F1, F0A].map(|format| counts(&ue, format)), [[low, low, high, high]; 2]);
        assert_eq!(counts(&ue, F4A), [low, low, high_laa, high_laa]);
    }
}

#[test]
fn formats_are_skipped_and_enabled() {
    let specific = |ue: Ue| formats(&ue, Space::UeSpecific, C_RNTI);
    let skipping = ue(&config(|config| config.monitoring.skip_format_0_1a = true));
    assert_eq!(formats(&skipping, Space::Common, C_RNTI), [F0, F1A]);
    assert_eq!(specific(skipping), [F1]);
    assert_eq!(specific(laa(|_| {})), [F0A, F1A, F1, F4A]);
    let swapped = laa(|Monitoring { laa, .. }| {
        [laa.skip_format_0a, laa.skip_format_4a, laa.enable_format_0b, laa.enable_format_4b] =
            [true; 4];
    });
    assert_eq!(specific(swapped), [F1A, F1, F0B, F4B]);
}

#[test]
fn an_laa_cell_has_two_common_candidates_and_may_have_a_second_slot() {
    let ue = laa(|monitoring| monitoring.laa.second_slot = true);
    let (common, specific): (Vec<_>, Vec<_>) =
        candidates(&ue).into_iter().partition(|it| it.layout.space() == Space::Common);
    let common: Vec<_> = common.iter().map(|it| (it.rnti, it.cce, it.level.cces())).collect();
    assert_eq!(common, [(Rnti::CC, 0, 4), (Rnti::CC, 0, 8)]);
    assert_eq!(ue.second_slot_candidates(C_RNTI, subframe(3, 3), 41), specific);
    assert_eq!(laa(|_| {}).second_slot_candidates(C_RNTI, subframe(3, 3), 41), []);
}

#[test]
fn an_mbms_dedicated_cell_has_a_candidate_of_level_16() {
    let dedicated = CellConfig { mbms_dedicated: true, ..CellConfig::default() };
    let ue = Ue::new(&config(|_| {}), &CELL, None, &dedicated).unwrap();
    let notices = candidates(&ue).into_iter().filter(|it| it.rnti == Rnti::M);
    let notices: Vec<_> = notices.map(|it| (it.level.cces(), it.cce)).collect();
    assert_eq!(notices, [(4, 0), (4, 4), (4, 8), (4, 12), (8, 0), (8, 8), (16, 0)]);
    assert_eq!(formats(&ue, Space::Common, Rnti::SI_MBMS), [F1A, F1C]);
    let without_region = ue.subframe(SubframeTime::default(), SubframeKind::Mbsfn, Cfi::ALL[0]);
    assert_eq!(ue.pdcch_candidates(C_RNTI, without_region, 41), []);
}

/// The search spaces and first CCEs of the candidates that are overridden.
fn overridden(cell: Cell, config: &UeConfig) -> Vec<(Space, usize)> {
    let ue = Ue::new(config, &cell, None, &CellConfig::default()).unwrap();
    let lost = ue.overridden_candidates(C_RNTI, subframe(3, 3), 41);
    let mut lost: Vec<_> = lost.iter().map(|it| (it.layout.space(), it.cce)).collect();
    lost.sort_by_key(|&(_, cce)| cce);
    lost.dedup();
    lost
}

#[test]
fn the_ue_specific_space_wins_an_overlap_unless_the_fields_are_the_same() {
    assert_eq!(overridden(CELL, &config(|_| {})), []);
    // The wider CSI request takes a padding bit of format 0, so the size stays.
    let wider = config(|config| config.options.csi_request = CsiRequest::TwoBits);
    assert_eq!(overridden(CELL, &wider), [0, 4, 8].map(|cce| (Space::Common, cce)));
}

#[test]
fn with_a_carrier_indicator_the_common_space_wins() {
    // Format 1A for a 15-PRB cell, with its indicator, has the 25 bits of the common one here.
    let cell = Cell { bandwidth: Bandwidth::Prb25, ..CELL };
    let config = config(|config| {
        config.options.carrier_indicator = true;
        config.scheduled_cells = vec![scheduled(1, Bandwidth::Prb15)];
    });
    assert_eq!(overridden(cell, &config), [0, 8, 12].map(|cce| (Space::UeSpecific, cce)));
}

#[test]
fn short_processing_time_keeps_sps_and_overlaps_to_the_common_space() {
    let mut config = config(|config| {
        config.options.short_processing_time = true;
        config.options.sps_c_rnti = Some(SPS_RNTI);
    });
    assert_eq!(formats(&ue(&config), Space::UeSpecific, SPS_RNTI), []);
    assert_eq!(formats(&ue(&config), Space::Common, SPS_RNTI), [F0, F1A]);
    // Its HARQ fields lengthen format 0, so the sizes meet only where there is no format 0.
    assert_eq!(overridden(CELL, &config), []);
    config.options.scell_without_uplink = true;
    assert_eq!(overridden(CELL, &config), [0, 4, 8].map(|cce| (Space::UeSpecific, cce)));
}

#[test]
fn format_7_has_its_own_counts_and_no_carrier_indicator() {
    let config = short_tti(TtiLength::Slot, |config| {
        config.options.carrier_indicator = true;
        config.monitoring.reductions = Some([0; 4]);
        config.dci7_candidates_per_al_pdcch = [0, 3, 1, 0];
    });
    for format in [F7_0A, F7_1A] {
        assert_eq!(places(&ue(&config), format, None), [&[][..], &[34, 36, 38], &[28], &[]]);
    }
    let narrow = Cell { bandwidth: Bandwidth::Prb6, ..CELL };
    let ue = Ue::new(&config, &narrow, None, &CellConfig::default()).unwrap();
    let is_monitored = |symbols| {
        let candidates = ue.pdcch_candidates(C_RNTI, subframe(3, symbols), 4);
        candidates.iter().any(|it| it.layout.format().is_short_tti())
    };
    assert_eq!([3, 4].map(is_monitored), [true, false]);
}
