//! Format 7 on PDCCH and SPDCCH.

use goshawk_lte::dci::{Field, Format, Layout, Space};
use goshawk_lte::pusch::Transmission;
use goshawk_lte::{AggregationLevel, Rnti, SubframeKind, SubframeTime};
use goshawk_synth::{Content, Fading, Load, Profile, ScriptedDci, Station};

use crate::harness::{Run, alone, configure, station};

const RNTI: Rnti = Rnti::new(0x2A10).unwrap();

/// Sets of 16 PRBs in a cell of 25. They cross the centre, where PBCH, PSS and SSS puncture them.
const PRBS: &str = "prbs = [0, 1, 4, 5, 6, 7, 10, 11, 12, 13, 16, 17, 20, 21, 22, 23]";

/// CSI-RS in subslots 2, 4 and 5. The first leaves SREGs with an odd number of REs.
const CSI_RS: &str = "
    [[ue.csi_rs]]
    antenna_ports_count = 2
    resource_config = 0
    subframe_config = 1
    [[ue.csi_rs]]
    antenna_ports_count = 8
    resource_config = 2
    subframe_config = 2
    [[ue.zero_power_csi_rs]]
    resource_config_list = \"0000100000000000\"
    subframe_config = 3
";

fn ue(length: &str, mode: u8) -> String {
    format!(
        "[[ue]]
        c_rnti = {RNTI}
        transmission_mode = {mode}
        dl_stti_length = \"{length}\"
        dci7_candidates_per_al_pdcch = [0, 2, 1, 0]
        "
    )
}

fn set(signal: &str, transmission: &str, symbols: usize) -> String {
    format!(
        "[[ue.spdcch_set]]
        reference_signal = \"{signal}\"
        transmission_type = \"{transmission}\"
        symbols = {symbols}
        scrambling_id = 411
        {PRBS}
        candidates_per_al = [2, 2, 1, 1]
        starting_point_per_al = [1, 3, 2, 0]
        "
    )
}

/// Decodes a lightly loaded cell in fading, and expects nearly every DCI of each channel.
#[track_caller]
fn decodes(mut station: Station, toml: &str) -> Run {
    let options = configure(&mut station, toml);
    (station.traffic.load, station.traffic.ue_activity) = (Load::Light, 0.8);
    (station.snr_db, station.fading) = (30.0, Some(Fading::new(Profile::Eva, 30.0)));
    let run = Run::with(&alone(station, 0.06), &options);
    run.assert_complete();
    run.assert_finds(0.99, |_, dci| dci.spdcch_set.is_some());
    run.assert_finds(0.99, |_, dci| dci.stti == Some(0));
    run
}

#[test]
fn crs_based_sets_of_every_kind() {
    for (ports, mode, length, transmission, symbols) in [
        (1, 1, "subslot", "localized", 2),
        (1, 1, "slot", "distributed", 1),
        (2, 3, "subslot", "distributed", 2),
        (2, 6, "subslot", "localized", 1),
        (2, 2, "slot", "localized", 2),
        (4, 4, "subslot", "distributed", 1),
        (4, 4, "slot", "distributed", 2),
    ] {
        decodes(
            station(80 + u16::from(mode), 25, ports),
            &(ue(length, mode) + &set("crs", transmission, symbols)),
        );
    }
}

#[test]
fn dmrs_based_sets_of_every_kind() {
    for (pci, ports, mode, length, transmission) in [
        (90, 1, 8, "subslot", "localized"),
        (91, 2, 9, "subslot", "distributed"),
        (92, 4, 10, "subslot", "localized"),
        (93, 2, 9, "slot", "localized"),
        (94, 4, 9, "slot", "distributed"),
    ] {
        decodes(station(pci, 25, ports), &(ue(length, mode) + &set("dmrs", transmission, 1)));
    }
}

#[test]
fn sets_are_rate_matched_around_csi_rs() {
    for (signal, ports) in [("crs", 2), ("crs", 4), ("dmrs", 2)] {
        decodes(
            station(95, 25, ports),
            &(ue("subslot", 9) + &set(signal, "distributed", 2) + CSI_RS),
        );
    }
}

#[test]
fn two_sets_of_one_ue() {
    let sets = set("crs", "localized", 2)
        + &set("dmrs", "distributed", 1).replace(PRBS, "prbs = [2, 3, 8, 9, 14, 15, 18, 19]");
    let run = decodes(station(96, 25, 2), &(ue("slot", 9) + &sets));
    for index in [0, 1] {
        run.assert_finds(0.99, |_, dci| dci.spdcch_set == Some(index));
    }
}

#[test]
fn a_dmrs_based_set_in_mbsfn_subframes() {
    let toml = format!(
        "[[mbsfn]]\nsubframes = [1, 2, 7]\n{}{}",
        ue("subslot", 9),
        set("dmrs", "localized", 1)
    );
    let run = decodes(station(97, 25, 2), &toml);
    run.assert_finds(0.99, |subframe, dci| {
        subframe.kind == SubframeKind::Mbsfn && dci.spdcch_set.is_some()
    });
}

#[test]
fn slots_in_tdd_special_subframes_included() {
    for (signal, config, special) in [("crs", 1, 7), ("dmrs", 2, 4)] {
        let cell = format!("tdd_config = {config}\nspecial_subframe_config = {special}\n");
        let run =
            decodes(station(98, 25, 2), &(cell + &ue("slot", 9) + &set(signal, "localized", 2)));
        run.assert_finds(0.99, |subframe, dci| {
            subframe.kind == SubframeKind::Special && dci.spdcch_set.is_some()
        });
    }
}

#[test]
fn a_set_without_an_rnti_is_searched_for_any() {
    for signal in ["crs", "dmrs"] {
        let anyone = ue("subslot", 9).replace(&format!("c_rnti = {RNTI}"), "");
        let run = decodes(station(99, 25, 2), &(anyone + &set(signal, "localized", 2)));
        assert!(!run.rntis().contains(&RNTI));
    }
}

#[test]
fn a_set_that_carries_only_data_gives_no_dci() {
    for signal in ["crs", "dmrs"] {
        let anyone = ue("subslot", 9).replace(&format!("c_rnti = {RNTI}"), "");
        let mut station = station(100, 25, 2);
        let options = configure(&mut station, &(anyone + &set(signal, "localized", 2)));
        (station.traffic.ue_activity, station.traffic.fill_prbs) = (0.0, true);
        Run::with(&alone(station, 0.3), &options).assert_complete();
    }
}

/// 36.523-1 7.1.4.39: subslot PUSCHs that share their DMRS.
#[test]
fn conformance_case_7_1_4_39() {
    let mut station = station(0, 25, 2);
    let options = configure(&mut station, &(ue("subslot", 2) + &set("crs", "localized", 2)));
    let uplink_time = SubframeTime::new(2, 4).unwrap();
    // Four subslots lie between a grant and its PUSCH, so the third grant goes on PDCCH.
    let grant = |(uplink_subslot, pattern): (u8, u64)| {
        let (subframes, stti) = ((uplink_subslot + 2) / 6, (uplink_subslot + 2) % 6);
        let space = if stti == 0 { Space::UeSpecific } else { Space::Spdcch };
        let ue = &options.config.ues()[0].options;
        let layout = Layout::new(Format::F7_0A, &station.cell, None, ue, space).unwrap();
        let allocation = layout.contiguous_allocation(1, 3).unwrap();
        let fields = [
            (Field::Allocation, allocation),
            (Field::Mcs, 7),
            (Field::Tpc, 1),
            (Field::DmrsPattern, pattern),
        ];
        let (time, payload) =
            (uplink_time.after(i64::from(subframes) - 1), layout.pack(&fields).unwrap());
        let mut dci = ScriptedDci::new(time, RNTI, AggregationLevel::L2, Content::Bits(payload));
        dci.stti = Some(stti);
        dci
    };
    station.traffic.script = (0..).zip([0b00, 0b10, 0b01, 0b00, 0b10, 0b00]).map(grant).collect();
    (station.traffic.load, station.traffic.ue_activity) = (Load::Light, 0.0);
    let run = Run::with(&alone(station, 0.04), &options);
    run.assert_complete();

    let grants = run.dcis.iter().filter(|dci| dci.identity.rnti == RNTI).map(|dci| {
        let (it, stti) = (dci.identity, dci.identity.stti.unwrap());
        Transmission::new(&dci.layout, it.payload, it.rnti, it.time, stti.into()).unwrap()
    });
    let grants: Vec<_> = grants.collect();
    assert!(
        grants
            .iter()
            .map(|it| (it.time, it.subslot))
            .eq((0..6).map(|subslot| (uplink_time, subslot)))
    );
    assert!(!grants.windows(2).any(|pair| pair[1].is_discarded_after(&pair[0])));
    let symbols = grants.iter().map(|grant| grant.symbols.clone().unwrap());
    assert_eq!(symbols.clone().filter_map(|it| it.dmrs).collect::<Vec<_>>(), [0, 7, 11]);
    assert_eq!(
        symbols.flat_map(|it| it.data).collect::<Vec<_>>(),
        [1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 13]
    );
}
