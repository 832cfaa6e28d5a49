//! Cells full of UEs with mixed settings, as `goshawk-synth` schedules them.

use goshawk_lte::dci::Format::*;
use goshawk_lte::dci::{CsiRequest, McsTable};
use goshawk_synth::{Radio, Scenario, SentDci, Station};

use super::*;

type Setting = fn(&mut Options);

const CSI: Setting = |it| it.csi_request = CsiRequest::TwoBits;
const CSI_3: Setting = |it| it.csi_request = CsiRequest::ThreeBits;
const SRS: Setting = |it| it.srs_request = true;
const CIF: Setting = |it| (it.carrier_indicator, it.csi_request) = (true, CsiRequest::TwoBits);
const FDD_PRIMARY: Setting = |it| it.primary_cell_duplex = Some(Duplex::Fdd);
const TDD_PRIMARY: Setting = |it| it.primary_cell_duplex = Some(Duplex::Tdd);
const TDM: Setting = |it| it.tdm_pattern_config = true;
const NO_UPLINK: Setting = |it| it.scell_without_uplink = true;

/// Each DCI for a C-RNTI as it was sent and as it was read. A UE has one of `kinds` of settings.
fn run<'a>(bench: &'a Bench, formats: &[Format], kinds: &[&[Setting]]) -> Vec<(SentDci, Dci<'a>)> {
    let mut station = Station::new(bench.cell);
    station.config = bench.config.clone();
    // The frame number wraps on the way.
    station.start = SubframeTime::default().after(-200);
    let mut kinds = kinds.iter().map(|kind| options(1, |it| kind.iter().for_each(|set| set(it))));
    let traffic = &mut station.traffic;
    (traffic.formats, traffic.one_off_share) = (formats.to_vec(), 0.0);
    (traffic.options, traffic.other_options) = (kinds.next().unwrap(), kinds.collect());
    // The schedule does not depend on the sample rate, and a low one is quick.
    let sent = Scenario::new(Radio::new(1e6), vec![station], 0.5).record().unwrap().subframes;

    let is_for_ue = |dci: &&SentDci| dci.rnti.is_assignable() && dci.rnti.get() > 60;
    let observe =
        |&SentDci { rnti, payload, cce, level, .. }| LikelyDci { rnti, payload, cce, level };
    let subframes = sent.iter().map(|it| {
        let subframe = ControlSubframe { time: it.time, kind: it.kind, cces: it.cces };
        (subframe, it.dcis.iter().filter(is_for_ue).map(observe).collect())
    });
    let read = bench.read_subframes(&subframes.collect::<Vec<_>>());
    sent.iter().flat_map(|it| &it.dcis).filter(is_for_ue).copied().zip(read).collect()
}

fn is_right((sent, read): &(SentDci, Dci<'_>)) -> bool {
    let gist = |grant: Option<goshawk_lte::dci::Grant>| {
        grant.map(|it| (it.prbs, it.harq_process, it.blocks.map(|block| block.map(|it| it.mcs))))
    };
    sent.format == read.layout.format() && gist(sent.grant) == gist(read.grant)
}

#[track_caller]
fn assert_share(
    least: f64,
    pairs: &[(SentDci, Dci<'_>)],
    bench: &Bench,
    holds: impl Fn(&(SentDci, Dci<'_>)) -> bool,
) {
    let faults: Vec<_> = pairs.iter().filter(|pair| !holds(pair)).collect();
    let examples = faults.iter().step_by(1 + faults.len() / 5).map(|(sent, read)| {
        format!(
            "{} {} {} as {} ({})",
            sent.rnti,
            sent.payload,
            sent.format,
            read.layout.format(),
            read.layout_probability
        )
    });
    eprintln!("{} of {} {:?}", faults.len(), pairs.len(), bench.cell.bandwidth);
    assert!(
        pairs.len() > 100 && faults.len() as f64 <= (1.0 - least) * pairs.len() as f64,
        "{} of {} in {:?}: {:#?}",
        faults.len(),
        pairs.len(),
        bench.cell,
        examples.collect::<Vec<_>>()
    );
}

/// At each bandwidth 99 % are right, the first of each UE included, and few faults claim to be sure.
#[track_caller]
fn assert_read(ports: usize, tdd: Option<u8>, formats: &[Format], kinds: &[&[Setting]]) {
    for prbs in [15, 25, 50, 75, 100] {
        let bench = Bench::new(prbs, ports, tdd);
        let pairs = run(&bench, formats, kinds);
        assert_share(0.99, &pairs, &bench, is_right);
        assert_share(0.998, &pairs, &bench, |pair| {
            is_right(pair) || pair.1.layout_probability < 0.99
        });
    }
}

#[test]
fn csi_and_srs_requests_of_every_width() {
    assert_read(2, None, &[], &[&[], &[CSI], &[CSI, SRS], &[CSI_3], &[SRS]]);
}

#[test]
fn carrier_indicators() {
    assert_read(2, None, &[], &[&[CIF, SRS], &[CIF], &[]]);
}

#[test]
fn a_tdd_cell_under_an_fdd_primary() {
    assert_read(2, Some(2), &[], &[&[FDD_PRIMARY, NO_UPLINK], &[FDD_PRIMARY, CSI], &[]]);
}

#[test]
fn an_fdd_cell_with_tdd_timing() {
    assert_read(2, None, &[], &[&[TDD_PRIMARY, NO_UPLINK], &[TDM, CSI], &[]]);
}

#[test]
fn modes_9_and_10_beside_3_and_4() {
    for ports in [2, 4] {
        assert_read(ports, None, &[F0, F1A, F2, F2A, F2C, F2D], &[&[], &[CSI]]);
    }
}

#[test]
fn beamforming_in_tdd() {
    assert_read(2, Some(1), &[F0, F1A, F1, F2B, F2C], &[&[SRS], &[SRS, CSI]]);
}

#[test]
fn mode_6_and_uplink_mimo() {
    assert_read(2, None, &[F0, F1A, F1, F1B, F2, F4], &[&[], &[CSI, SRS]]);
}

#[test]
fn sizes_and_new_bits_follow_harq_in_both_directions() {
    for tdd in [None, Some(0), Some(1), Some(2), Some(6)] {
        let bench = Bench::new(50, 2, tdd);
        let pairs = run(&bench, &[], &[&[]]);
        for is_uplink in [false, true] {
            let repeats = pairs
                .iter()
                .filter(|(it, read)| it.format.is_uplink() == is_uplink && read.is_retransmission);
            assert!(repeats.count() > 5, "{tdd:?}");
        }
        assert_share(0.998, &pairs, &bench, |(sent, read)| {
            (sent.grant, sent.new_bits) == (read.grant, read.new_bits)
        });
    }
}

#[test]
fn a_table_that_is_called_inferred_is_the_right_one() {
    let bench = Bench::new(100, 2, None);
    let mut pairs = run(&bench, &[], &[&[], &[|it| it.mcs_table = McsTable::Qam256]]);
    pairs.retain(|(_, read)| read.mcs_table_source == crate::TableSource::Inferred);
    for table in [McsTable::Qam64, McsTable::Qam256] {
        assert!(pairs.iter().any(|(_, read)| read.layout.mcs_table(read.rnti) == table));
    }
    let sizes = |grant: Option<goshawk_lte::dci::Grant>| grant.map(|it| it.tbs());
    assert_share(1.0, &pairs, &bench, |(sent, read)| {
        read.is_retransmission || sizes(sent.grant) == sizes(read.grant)
    });
}
