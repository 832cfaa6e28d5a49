//! The truth list keeps to the standard's rules.

use std::collections::{BTreeMap, BTreeSet};

use goshawk_lte::dci::Format::{self, *};
use goshawk_lte::dci::blind_layouts;
use goshawk_lte::{AggregationLevel, Bandwidth, Duplex, MbsfnPattern, Ports, Rnti, SubframeKind};
use goshawk_lte::{SubframeTime, TddConfig, search_space};
use goshawk_synth::{Content, Load, Radio, Scenario, ScriptedDci, SentDci, SentSubframe, Station};

use crate::station;

const EVERY_FORMAT: [Format; 14] =
    [F0, F1, F1A, F1B, F1C, F1D, F2, F2A, F2B, F2C, F2D, F3, F3A, F4];

/// The truth does not depend on the sample rate, and a low one is quick.
fn scenario(station: Station, duration_s: f64) -> Scenario {
    Scenario::new(Radio::new(1.92e6), vec![station], duration_s)
}

fn sent(station: Station, duration_s: f64) -> Vec<SentSubframe> {
    scenario(station, duration_s).record().unwrap().subframes
}

#[test]
fn every_dci_is_legal_and_alone_in_its_search_space() {
    for bandwidth in Bandwidth::ALL {
        let mut station = station(bandwidth, Ports::Two);
        station.traffic.formats = EVERY_FORMAT.to_vec();
        station.traffic.options.srs_request = bandwidth == Bandwidth::Prb75;
        let layouts = blind_layouts(&station.cell, None);
        let mut formats = BTreeSet::new();
        for subframe in sent(station, 0.6) {
            let mut next_cce = 0;
            for dci in &subframe.dcis {
                let (number, cces) = (subframe.time.subframe(), subframe.cces);
                let is_found = match dci.format {
                    _ if search_space::is_ue_specific(
                        dci.rnti, number, dci.cce, dci.level, cces,
                    ) =>
                    {
                        true
                    }
                    F1A | F1C | F3 | F3A => search_space::is_common(dci.cce, dci.level, cces),
                    _ => false,
                };
                let mut own = layouts.iter().filter(|layout| layout.format() == dci.format);
                assert!(
                    is_found && own.any(|layout| layout.is_legal(dci.payload, dci.rnti)),
                    "{dci:?}"
                );
                assert!(4 * (dci.payload.len() + 16) <= 3 * 72 * dci.level.cces());
                assert!(dci.cce >= next_cce);
                next_cce = dci.cce + dci.level.cces();
                formats.insert(dci.format);
            }
            let downlink = subframe.dcis.iter().filter(|dci| !dci.format.is_uplink());
            assert!(downlink.filter_map(|dci| dci.n_prb).sum::<usize>() <= bandwidth.prbs());
        }
        assert!(bandwidth != Bandwidth::Prb100 || formats == EVERY_FORMAT.into(), "{formats:?}");
    }
}

#[test]
fn a_busy_cell_has_regular_and_one_off_rntis_and_an_idle_one_neither() {
    let counts = |load| {
        let mut station = station(Bandwidth::Prb50, Ports::Two);
        station.traffic.load = load;
        let mut counts = BTreeMap::new();
        for dci in sent(station, 0.4).into_iter().flat_map(|subframe| subframe.dcis) {
            *counts.entry(dci.rnti).or_insert(0) += 1;
        }
        counts
    };
    let busy = counts(Load::Busy);
    assert!(busy.values().filter(|&&count| count == 1).count() > 30);
    assert!(busy.values().filter(|&&count| count > 30).count() > 15);
    let idle = counts(Load::Idle);
    assert_eq!(idle.keys().collect::<Vec<_>>(), [&Rnti::P, &Rnti::SI]);
    assert_eq!(idle[&Rnti::SI], 20 + 5);
    assert!(counts(Load::Silent).is_empty());
}

#[test]
fn tdd_and_mbsfn_subframes_carry_only_what_they_can() {
    let mut station = station(Bandwidth::Prb25, Ports::Two);
    station.cell.duplex = Duplex::Tdd;
    station.config.tdd_config = TddConfig::new(1);
    station.config.special_subframe_config = Some(5);
    station.config.mbsfn = vec![MbsfnPattern::from_list(1, 0, &[4]).unwrap()];
    let mut seen = BTreeSet::new();
    for subframe in sent(station, 0.3) {
        assert!(subframe.kind == SubframeKind::Downlink || subframe.cfi.get() <= 2);
        seen.extend(
            subframe.dcis.iter().map(|dci| (dci.format.is_uplink(), subframe.time.subframe())),
        );
    }
    let downlink = [0, 5, 9].map(|subframe| (false, subframe));
    let uplink = [1, 4, 6, 9].map(|subframe| (true, subframe));
    assert_eq!(seen, downlink.into_iter().chain(uplink).collect());
}

#[test]
fn a_scripted_dci_is_sent_as_given_or_refused() {
    let (time, rnti) = (SubframeTime::new(0, 3).unwrap(), Rnti::new(0x1234).unwrap());
    let dci = ScriptedDci::new(time, rnti, AggregationLevel::L8, Content::Random(F2));
    let mut station = station(Bandwidth::Prb50, Ports::Two);
    station.traffic.script = vec![dci];
    let subframes = sent(station.clone(), 0.01);
    let found = subframes[3].dcis.iter().find(|it| it.rnti == rnti).unwrap();
    assert_eq!((found.format, found.level, found.power_db), (F2, AggregationLevel::L8, 0.0));
    assert!([16, 24].contains(&found.cce));

    station.traffic.script = vec![dci; 3];
    let error = scenario(station, 0.01).record().unwrap_err().to_string();
    assert!(
        error.starts_with("the DCI for 0x1234 in frame 0, subframe 3 finds its candidates taken")
    );
}

#[test]
fn scripted_dcis_make_room_for_each_other() {
    // The common search space has 16 CCEs, of which the last DCI needs one half to itself.
    let dci = |frame, level| {
        let time = SubframeTime::new(frame, 5).unwrap();
        ScriptedDci::new(time, Rnti::SI, level, Content::Random(F1A))
    };
    let levels = [AggregationLevel::L4, AggregationLevel::L4, AggregationLevel::L8];
    let mut station = station(Bandwidth::Prb25, Ports::Two);
    station.traffic.load = Load::Silent;
    station.traffic.script = (0..10).flat_map(|frame| levels.map(|it| dci(frame, it))).collect();
    assert_eq!(sent(station, 0.1).iter().map(|it| it.dcis.len()).sum::<usize>(), 30);
}

#[test]
fn a_tenth_of_the_blocks_are_repeated_and_pusch_widths_suit_the_transform() {
    let subframes = sent(station(Bandwidth::Prb50, Ports::Two), 0.5);
    let grants = subframes.iter().flat_map(|it| &it.dcis).filter(|dci| dci.new_bits.is_some());
    let (uplink, downlink): (Vec<&SentDci>, Vec<_>) =
        grants.partition(|dci| dci.format.is_uplink());
    let repeated = downlink.iter().filter(|dci| dci.mcs > Some(28)).count();
    assert!((0.07..0.13).contains(&(repeated as f64 / downlink.len() as f64)), "{repeated}");
    assert!(uplink.iter().any(|dci| dci.new_bits == Some(0) && dci.grant.unwrap().tbs() > 0));
    assert!(uplink.iter().all(|dci| ![7, 11, 13, 14, 17, 19].contains(&dci.n_prb.unwrap())));
}
