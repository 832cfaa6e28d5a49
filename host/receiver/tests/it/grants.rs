//! Grants are read rightly from samples, without a configuration.

use std::ops::ControlFlow;
use std::path::Path;

use goshawk_engine::{Backend, EngineOptions};
use goshawk_lte::dci::{self, CsiRequest, Field, Format, Layout, Space};
use goshawk_lte::{AggregationLevel, Duplex, Rnti};
use goshawk_receiver::{Dci, Event, InputOptions, Options, Source, Subframe};
use goshawk_synth::{Content, Load, ScriptedDci};

use crate::harness::{Run, alone, configure, station, tdd};

/// Passes each DCI of a shared recording to `note`.
fn decode_shared(name: &str, mut note: impl FnMut(&Subframe<'_>, &Dci<'_>) + Send) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/recordings");
    let path = folder.join(name).with_extension("sigmf-meta");
    let mut source = Source::open(path, &InputOptions::default()).unwrap();
    let mut engine = Backend::Cpu.open(&EngineOptions::default()).unwrap();
    let sink = |event: Event<'_>| {
        if let Event::Subframe(subframe) = event {
            subframe.dcis.iter().for_each(|dci| note(subframe, dci));
        }
        ControlFlow::Continue(())
    };
    goshawk_receiver::decode(&mut source, &mut *engine, &Options::default(), sink).unwrap();
}

#[test]
#[ignore = "needs ../shared"]
fn two_bit_csi_requests_on_the_air_are_not_read_as_clusters() {
    let mut requests = Vec::new();
    decode_shared("air-796-busy", |subframe, dci| {
        let Some(grant) = dci.grant.filter(|_| dci.layout.format() == Format::F0) else { return };
        assert_eq!(grant.prbs[0].runs().count(), 1, "{dci:?}");
        if dci.rnti.get() == 0x2A7B {
            let width = dci.layout.width(Field::CsiRequest);
            requests.push((subframe.time.index(), grant.prbs[0].to_string(), width));
        }
    });
    assert_eq!(requests, [(147, "2-4".to_owned(), 2)]);
}

#[test]
#[ignore = "needs ../shared"]
fn retransmissions_on_the_air_are_marked_and_sized() {
    let (mut bits, mut new_bits, mut carried) = (0, 0, 0);
    decode_shared("air-1815-interfered", |_, dci| {
        let is_downlink = !dci.layout.format().is_uplink() && dci.rnti.is_assignable();
        let Some(grant) = dci.grant.filter(|_| is_downlink) else { return };
        (bits, new_bits) = (bits + grant.tbs(), new_bits + dci.new_bits.unwrap());
        for block in grant.blocks.iter().flatten().filter(|block| block.mcs > 28) {
            assert!(dci.is_retransmission);
            carried += usize::from(block.tbs.is_some());
        }
    });
    let repeated = 1.0 - f64::from(new_bits) / f64::from(bits);
    assert!((0.15..0.35).contains(&repeated) && carried > 0, "{repeated}, {carried}");
}

#[test]
fn a_tdd_cell_under_an_fdd_primary_is_found_from_the_start() {
    let mut station = tdd(station(5, 25, 2), 2);
    let options = &mut station.traffic.options;
    (options.primary_cell_duplex, options.scell_without_uplink) = (Some(Duplex::Fdd), true);
    station.traffic.formats = vec![Format::F1A, Format::F2A];
    Run::blind(&alone(station, 0.2)).assert_complete();
}

#[test]
fn a_sampled_size_is_tried_everywhere_once_it_has_shown() {
    let mut station = station(6, 25, 2);
    let options = &mut station.traffic.options;
    (options.carrier_indicator, options.csi_request) = (true, CsiRequest::ThreeBits);
    options.primary_cell_duplex = Some(Duplex::Tdd);
    station.traffic.one_off_share = 0.0;
    let (blind, run) = (dci::blind_layouts(&station.cell, None), Run::blind(&alone(station, 0.3)));
    let is_sampled = |size| blind.iter().all(|layout| layout.size() != size);
    run.assert_finds(0.99, |subframe, dci| {
        subframe.sample > 1_152_000 && is_sampled(dci.payload.len())
    });
    run.assert_nothing_false();
}

#[test]
fn an_sps_release_is_found_in_the_search_space_of_its_c_rnti() {
    let mut station = station(7, 25, 2);
    configure(&mut station, "[[ue]]\nc_rnti = 0x1234\nsps_c_rnti = 0x4321");
    let layout =
        Layout::new(Format::F1A, &station.cell, None, &Default::default(), Space::UeSpecific);
    let (layout, rnti) = (layout.unwrap(), Rnti::new(0x4321).unwrap());
    let release = |tpc: u64| {
        let fields = [(Field::Allocation, 511), (Field::Mcs, 31), (Field::Tpc, tpc)];
        let content = Content::Bits(layout.pack(&fields).unwrap());
        ScriptedDci::new(
            station.start.after(10 + 11 * tpc as i64),
            rnti,
            AggregationLevel::L2,
            content,
        )
    };
    station.traffic.script = (0..4).map(release).collect();
    (station.traffic.load, station.traffic.ue_activity) = (Load::Idle, 0.0);
    let run = Run::blind(&alone(station, 0.1));
    run.assert_complete();
    let releases = run.dcis.iter().filter(|dci| dci.layout.is_sps_c_rnti(dci.identity.rnti));
    assert_eq!(releases.count(), 4);
}

#[test]
fn a_configured_uplink_bandwidth_holds_for_every_ue() {
    let mut station = station(8, 25, 2);
    let options = configure(&mut station, "ul_bandwidth = 15\nenable_256qam = true");
    let run = Run::with(&alone(station, 0.1), &options);
    run.assert_complete();
    let grants: Vec<_> = run.dcis.iter().filter(|dci| dci.layout.format() == Format::F0).collect();
    let is_right = |it: &Layout| it.width(Field::Allocation) == 7 && it.options().enable_256qam;
    assert!(!grants.is_empty() && grants.iter().all(|dci| is_right(&dci.layout)));
}
