//! Which layout a DCI is read in, and how sure that is.

use goshawk_lte::dci::CsiRequest as CsiWidth;
use goshawk_lte::dci::Format::*;
use goshawk_lte::sequence::Gold;
use goshawk_lte::sps;

use super::*;

fn formats(dcis: &[Dci<'_>]) -> Vec<Format> {
    dcis.iter().map(|dci| dci.layout.format()).collect()
}

/// New data in process after process, one DCI in each of `times`.
fn download(bench: &Bench, mode: u8, times: std::ops::Range<usize>) -> Vec<Timed> {
    let ue = options(mode, |_| {});
    let layout = bench.layout(ue.transmission_mode.format(), &ue);
    let dci = |at: usize| {
        let (process, ndi, mcs) = (at as u64 % 8, at as u64 / 8 % 2, 12 + at as u64 % 3);
        let values = [(HarqProcess, process), (Ndi, ndi), (Mcs, mcs), (Ndi2, ndi), (Mcs2, mcs)];
        bench.dci(at, &layout, 1 + at % 9, &values[..3 + 2 * layout.width(Ndi2)])
    };
    times.map(dci).collect()
}

#[test]
fn one_report_request_shows_the_two_bit_csi_field() {
    let bench = Bench::new(50, 2, None);
    let layout = bench.layout(F0, &options(1, |it| it.csi_request = CsiWidth::TwoBits));
    let prbs = layout.contiguous_allocation(2, 3).unwrap();
    let sent = bench.dci(7, &layout, 3, &[(Allocation, prbs), (Mcs, 29), (CsiRequest, 1)]);
    let dci = bench.read(&[sent])[0];
    assert_eq!(dci.grant.unwrap().prbs[0].to_string(), "2-4");
    assert_eq!((dci.new_bits, dci.is_retransmission), (Some(0), false));
    // With one bit it would be two clusters.
    assert_eq!(*dci.alternatives, [F0]);
}

#[test]
fn later_dcis_settle_the_first() {
    let bench = Bench::new(75, 2, None);
    let sent = download(&bench, 9, 0..40);
    let (alone, in_a_run) = (bench.read(&sent[..1])[0], bench.read(&sent)[0]);
    assert!(alone.layout_probability < in_a_run.layout_probability);
    assert!(in_a_run.layout.format() == F2C && in_a_run.layout_probability > 0.99);
    assert!(in_a_run.alternatives.contains(&F2));
}

#[test]
fn formats_that_are_alike_bit_for_bit_stay_in_doubt() {
    let bench = Bench::new(100, 2, Some(5));
    let sent: Vec<_> =
        (0..8).flat_map(|frame| download(&bench, 8, 10 * frame + 3..10 * frame + 10)).collect();
    let read = bench.read(&sent);
    assert!(read.iter().all(|it| it.layout_probability < 0.9 && it.alternatives.contains(&F2B)));
    assert_eq!(
        read.iter().find_map(|it| it.settings).unwrap().transmission_modes,
        Some(&[3, 8][..])
    );
}

#[test]
fn a_reconfiguration_changes_no_dci_before_it() {
    // Formats 2A and 2C have one size here, and format 1 that of a format 4.
    let bench = Bench::new(100, 4, None);
    let sent =
        [download(&bench, 2, 0..3), download(&bench, 3, 20..200), download(&bench, 9, 200..400)];
    let read = bench.read(&sent.concat());
    assert_eq!(formats(&read), [[F1].repeat(3), [F2A].repeat(180), [F2C].repeat(200)].concat());
    let last_modes = read.iter().rev().find_map(|it| it.settings).unwrap().transmission_modes;
    assert_eq!(last_modes, Some(&[9][..]));
}

#[test]
fn settings_are_reported_once_and_only_as_far_as_they_show() {
    let bench = Bench::new(100, 2, None);
    let read = bench.read(&download(&bench, 4, 0..300));
    let reports: Vec<_> = read.iter().filter_map(|it| it.settings).collect();
    let [settings] = reports[..] else { panic!("{reports:?}") };
    assert_eq!(
        (settings.transmission_modes, settings.harq_duplex),
        (Some(&[4][..]), Some(Duplex::Fdd))
    );
    assert_eq!(
        (settings.csi_request_bits, settings.has_uplink, settings.mcs_table),
        (None, None, None)
    );
}

#[test]
fn a_scheduler_without_habits_is_read_by_legality_and_the_prior() {
    let bench = Bench::new(100, 2, None);
    let layouts = [(F0, 1), (F2, 4), (F1A, 1), (F2A, 3)]
        .map(|(it, mode)| bench.layout(it, &options(mode, |_| {})));
    let mut bits = Gold::new(7);
    let (mut sent, mut expected) = (Vec::new(), Vec::new());
    for index in 0..2000 {
        // An even RNTI has formats 0 and 2, and an odd one 1A and 2A.
        let ue = index % 37;
        let (rnti, layout) =
            (Rnti::new(0x1000 + ue as u16).unwrap(), &layouts[ue % 2 * 2 + index / 37 % 2]);
        let payload = loop {
            let word = bits.by_ref().take(128).fold(0, |word, bit| word << 1 | u128::from(bit));
            let payload = Payload::from_left_aligned(word, layout.size());
            if layout.is_legal(payload, rnti) {
                break payload;
            }
        };
        sent.push(own(index / 8, rnti, payload));
        expected.push(layout.format());
    }
    assert_eq!(formats(&bench.read(&sent)), expected);
}

#[test]
fn group_power_control_is_no_uplink_grant() {
    let bench = Bench::new(100, 2, None);
    let commands = ["01", "01", "10", "01", "01", "00", "01", "01", "01", "01", "10", "01", "01"];
    let dci = |frame: usize| {
        let bits: String = commands.into_iter().cycle().skip(frame).take(14).collect();
        common(10 * frame, UE, Payload::from_binary(&bits).unwrap())
    };
    let read = bench.read(&(0..10).map(dci).collect::<Vec<_>>());
    assert!(read.iter().all(|it| it.layout.format() == F3 && it.grant.is_none()));

    let grant = bench.dci(0, &bench.layout(F0, &options(1, |_| {})), 6, &[(Mcs, 9)]);
    let read = bench.read(&[common(0, UE, grant.1.payload)])[0];
    assert!(read.layout.format() == F0 && read.alternatives.contains(&F3));
}

#[test]
fn an_sps_release_is_told_from_a_pdcch_order_by_the_rnti() {
    let bench = Bench::new(50, 2, None);
    let layout = bench.layout(F1A, &options(1, |_| {}));
    let release = |at, tpc| bench.dci(at, &layout, 1, &[(Allocation, 2047), (Mcs, 31), (Tpc, tpc)]);
    let verdict = |dci: &Dci<'_>| {
        let validation = sps::validate(dci.layout, dci.payload, dci.rnti).map(|it| it.name());
        let mut values = dci.layout.values(dci.payload, dci.rnti);
        (validation, values.find(|it| it.0 == PreambleIndex).map(|it| it.1))
    };
    let activation = bench.dci(20, &layout, 2, &[(Mcs, 9)]);
    let read = bench.read(&[release(0, 0), activation, release(40, 2)]);
    let expected = ["release", "activation", "release"].map(|name| (Some(name), None));
    assert_eq!(read.iter().map(verdict).collect::<Vec<_>>(), expected);

    let ordinary = bench.dci(0, &layout, 2, &[(Mcs, 20), (HarqProcess, 3)]);
    assert_eq!(verdict(&bench.read(&[ordinary, release(40, 0)])[1]), (None, Some(62)));
    assert!(bench.read(&[release(0, 0)])[0].layout_probability <= 0.5);
}

#[test]
fn a_format_2a_without_its_dai_keeps_its_format_and_loses_its_certainty() {
    let bench = Bench::new(75, 2, Some(5));
    let mut sent: Vec<_> =
        (0..8).flat_map(|frame| download(&bench, 3, 10 * frame + 3..10 * frame + 10)).collect();
    assert!(bench.read(&sent).iter().all(|it| it.layout_probability > 0.7));
    for (_, dci) in &mut sent {
        // The DAI follows 20 bits of allocation and 2 of power control.
        let bits = dci.payload.to_string();
        dci.payload = Payload::from_binary(&format!("{}{}00", &bits[..22], &bits[24..])).unwrap();
    }
    assert!(
        bench.read(&sent).iter().all(|it| it.layout.format() == F2A && it.layout_probability < 0.1)
    );
}
