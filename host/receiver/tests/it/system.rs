//! System information and random-access responses, and what they change about the grants.

use std::collections::BTreeSet;

use goshawk_lte::dci::{Field, Format, Grant, Layout, PuschHopping, Space, riv};
use goshawk_lte::rrc::Plmn;
use goshawk_lte::{
    AggregationLevel, Bandwidth, CyclicPrefix, MbsfnPattern, Rnti, SubframeKind, SubframeTime,
};
use goshawk_receiver::{Config, InputOptions, Options, Source};
use goshawk_synth::{
    Content, Fading, Load, Profile, Radio, Scenario, ScriptedDci, SentDci, Station,
};

use crate::harness::{Reported, Run, alone, station, tdd};

/// Every distinct block of system information and nearly every response is read, and no other.
#[track_caller]
fn assert_blocks(run: &Run) {
    let sent = || run.sent.iter().flat_map(|it| it.blocks.iter().map(move |block| (it, block)));
    let system: BTreeSet<_> =
        sent().filter(|it| it.1.rnti == Rnti::SI).map(|it| &it.1.bytes).collect();
    let read: Vec<_> = run.system_information.iter().map(|it| &it.block).collect();
    assert_eq!((read.len(), BTreeSet::from_iter(read)), (system.len(), system));
    let responses = sent().filter(|it| it.1.rnti != Rnti::SI).map(|it| (it.0.time, &it.1.bytes));
    let (sent, read) = (Vec::from_iter(responses), &run.random_access);
    assert!(read.iter().all(|(time, it)| sent.contains(&(*time, &it.block))));
    assert!(read.len() + 1 >= sent.len(), "{} of {}", read.len(), sent.len());
}

#[test]
fn blocks_are_read_from_any_ports_prefix_and_duplex_mode() {
    let mut extended = station(14, 15, 2);
    extended.cell.cp = CyclicPrefix::Extended;
    for mut station in [station(11, 6, 1), station(12, 25, 4), tdd(station(13, 15, 2), 1), extended]
    {
        station.fading = Some(Fading::new(Profile::Eva, 70.0));
        station.system_information.plmns =
            ["206-01", "310-410"].map(|it| Plmn::from_name(it).unwrap()).into();
        (station.system_information.tac, station.system_information.band) = (0xBEEF, Some(66));
        let (sent, run) = (station.system_information.clone(), Run::blind(&alone(station, 0.25)));
        assert_blocks(&run);
        let sib1 = run.cells[0].sib1.clone().unwrap();
        assert_eq!(
            (sib1.plmns, sib1.tac, sib1.cell_identity, sib1.band),
            (sent.plmns, 0xBEEF, sent.cell_identity, 66)
        );
    }
}

#[test]
fn responses_are_read_in_both_formats_and_grant_an_uplink() {
    let run = Run::blind(&alone(tdd(station(15, 25, 4), 2), 3.0));
    assert_blocks(&run);
    let mut kinds = BTreeSet::new();
    for (time, block) in &run.random_access {
        let subframe = run.sent.iter().find(|it| it.time == *time).unwrap();
        let dci = subframe.dcis.iter().find(|it| it.rnti == block.rnti).unwrap();
        let [first, second] = dci.grant.unwrap().prbs;
        kinds.insert((dci.format.name(), first != second));
        kinds.extend((subframe.kind == SubframeKind::Special).then_some(("DwPTS", true)));
        let (response, grant) = block.responses().next().unwrap();
        assert_eq!((grant.unwrap().n_prb, grant.unwrap().tbs()), (3, 88));
        assert!(response.temporary_c_rnti.is_some());
    }
    assert_eq!(kinds, [("1A", false), ("1A", true), ("1C", true), ("DwPTS", true)].into());
}

#[test]
fn format_1c_has_its_redundancy_version_from_the_schedule() {
    let mut read_in_1c = BTreeSet::new();
    for seed in 0..12 {
        let mut scenario = alone(station(16 + seed, 6, 2), 0.12);
        (scenario.stations[0].traffic.load, scenario.seed) = (Load::Idle, seed.into());
        let run = Run::blind(&scenario);
        for block in &run.system_information {
            let is_its =
                |it: &&Reported| (it.identity.time, it.identity.rnti) == (block.time, Rnti::SI);
            if run.dcis.iter().find(is_its).unwrap().layout.format() == Format::F1C {
                read_in_1c.insert(block.message.as_ref().unwrap().sibs[0]);
            }
        }
    }
    assert_eq!(read_in_1c, ["SIB1", "SIB2"].into());
}

#[test]
fn a_narrower_uplink_and_mbsfn_subframes_need_no_config() {
    let mut station = station(17, 50, 2);
    station.config.ul_bandwidth = Some(Bandwidth::Prb15);
    station.config.mbsfn = vec![MbsfnPattern::from_list(4, 1, &[1, 13, 38]).unwrap()];
    let (mbsfn, run) = (station.config.mbsfn.clone(), Run::blind(&alone(station, 0.3)));
    assert_blocks(&run);
    let (read, sib2) = run
        .system_information
        .iter()
        .find_map(|it| Some((it.sample, it.message.clone().ok()?.sib2?)))
        .unwrap();
    assert!(
        sib2.mbsfn[0].subframes(run.cells[0].cell.duplex).eq([1, 13, 38])
            && sib2.mbsfn[0].frames() == mbsfn[0].frames()
    );
    run.assert_finds(0.99, |subframe, _| subframe.sample > read as i64 + 15_360 * 60);
    run.assert_nothing_false();
    // Those that were still undecided are read with the new layout too.
    assert_sent_grants(&run, |dci| dci.format == Format::F0);
}

/// The PRBs and the size of each reported DCI that is `due` are those that were sent.
#[track_caller]
fn assert_sent_grants(run: &Run, due: impl Fn(&SentDci) -> bool) {
    let mut checked = 0;
    for subframe in &run.sent {
        for dci in
            subframe.dcis.iter().filter(|it| due(it) && !it.is_ambiguous && it.new_bits > Some(0))
        {
            let mut reported = run.dcis.iter().filter(|it| {
                (it.identity.time, it.identity.payload) == (subframe.time, dci.payload)
            });
            let Some(own) = reported.next() else { continue };
            let read =
                |grant: Option<Grant>| grant.map(|it| (it.n_prb, it.blocks[0].map(|it| it.tbs)));
            assert_eq!(read(own.grant), read(dci.grant), "{dci:?} in {:?}", subframe.time);
            checked += 1;
        }
    }
    assert!(checked > 50, "{checked}");
}

#[test]
fn the_special_subframe_pattern_sizes_the_grants_in_dwpts() {
    for pattern in [9, 10] {
        let mut station = tdd(station(18, 25, 1), 1);
        (station.config.special_subframe_config, station.traffic.formats) =
            (Some(pattern), vec![Format::F1A]);
        let run = Run::blind(&alone(station, 0.15));
        assert_eq!(
            run.cells[0].sib1.as_ref().unwrap().special_subframe_config,
            Some(pattern as u8)
        );
        assert_sent_grants(&run, |_| true);
    }
}

#[test]
fn hopping_follows_sib2_through_a_change_of_value_tag() {
    let mut station = station(0, 25, 1);
    station.traffic.load = Load::Idle;
    station.system_information.hopping = PuschHopping::new(1, true, 4);
    let mut later = station.system_information.clone();
    (later.hopping.offset, later.tac) = (8, 2);
    station.system_change = Some((0.64, later));
    let layout =
        Layout::new(Format::F0, &station.cell, None, &Default::default(), Space::UeSpecific);
    let payload =
        layout.unwrap().pack(&[(Field::Hopping, 1), (Field::Allocation, riv(25, 5, 3).unwrap())]);
    let (rnti, content) = (Rnti::new(0x4601).unwrap(), Content::Bits(payload.unwrap()));
    let grant = |ms| {
        ScriptedDci::new(SubframeTime::default().after(ms), rnti, AggregationLevel::L4, content)
    };
    station.traffic.script = [33, 1203].map(grant).into();

    let run = Run::blind(&alone(station, 1.25));
    assert_blocks(&run);
    let tags = run.system_information.iter().filter_map(|it| it.message.clone().ok()?.sib1);
    assert!(tags.map(|it| (it.value_tag, it.tac)).eq([(0, 1), (1, 2)]));
    // Half of 20 PRBs further, and then half of 16.
    let hopped = run.dcis.iter().filter_map(|it| it.grant.filter(|it| it.is_hopped));
    assert!(
        hopped
            .map(|it| it.prbs.map(|prbs| prbs.to_string()))
            .eq([["5-7", "15-17"], ["5-7", "13-15"]])
    );
}

#[test]
fn a_config_wins_with_a_warning() {
    let mut options = Options::default();
    options.config = Config::parse(b"ul_bandwidth = 6\nspecial_subframe_config = 9").unwrap();
    let run = Run::with(&alone(tdd(station(19, 15, 2), 2), 0.15), &options);
    let expected = [
        "special_subframe_config = 7, but the config's 9",
        "ul_bandwidth = 15, but the config's 6",
    ];
    assert_eq!(run.warnings, expected.map(|it| format!("cell 19 broadcasts {it} is used")));
    let options = run.dcis.last().unwrap().layout.options();
    assert_eq!(
        (options.ul_bandwidth, options.special_subframe_pattern),
        (Some(Bandwidth::Prb6), Some(9))
    );
}

/// As with eIMTA, some subframes that SIB1 gives to the uplink have CRS.
#[test]
fn sib1_overrules_the_tdd_configuration_that_the_crs_show() {
    let (mut own, mut flexible) = (tdd(station(20, 15, 2), 1), tdd(station(20, 15, 2), 2));
    (own.snr_db, flexible.snr_db, flexible.traffic.load) = (35.0, 15.0, Load::Silent);
    let run = Run::blind(&Scenario::new(Radio::new(3.84e6), vec![own, flexible], 0.5));
    let configs: Vec<_> = run.cells.iter().map(|it| it.tdd_config.unwrap().get()).collect();
    assert_eq!(configs, [2, 1]);
    run.assert_finds(0.99, |subframe, _| subframe.sample > 3840 * 200);
}

/// On six PRBs the broadcasts of synchronous cells collide, and the weaker's is 9 dB down.
#[test]
fn a_scan_reads_a_sib1_under_that_of_a_stronger_cell() {
    let idle = |pci, snr_db| {
        let mut station = Station::new(station(pci, 6, 2).cell);
        (station.traffic.load, station.snr_db) = (Load::Idle, snr_db);
        station
    };
    let scenario = Scenario::new(Radio::new(1.92e6), vec![idle(30, 30.0), idle(31, 21.0)], 0.09);
    let mut input = InputOptions::default();
    input.rate_hz = Some(1.92e6);
    let mut source = Source::from_samples(scenario.record().unwrap().samples, &input).unwrap();
    let cells = goshawk_receiver::scan(&mut source, &Options::default()).unwrap().cells;
    let identities = cells.iter().map(|it| it.sib1.as_ref().map(|sib1| sib1.cell_identity));
    assert!(identities.eq([Some(0x1000 + 30), Some(0x1000 + 31)]), "{cells:?}");
    assert!(cells[1].snr_db > 10.0, "{cells:?}");
}
