//! The other forms of format 1C, and the timing of LAA grants.

use goshawk_lte::dci::Field::*;
use goshawk_lte::dci::Format::*;
use goshawk_lte::dci::{LaaOptions, Options};
use goshawk_lte::explain::{Explainer, Note};
use goshawk_lte::laa::{Schedule, Start};
use goshawk_lte::notification::{Notification, Occupancy};
use goshawk_lte::{Rnti, SubframeTime, TddConfig};

use super::{C_RNTI, bits, fdd, layout, options};

#[test]
fn the_m_rnti_names_areas_and_on_fembms_system_information() {
    let read = |prbs, fembms, payload| {
        let layout = layout(F1C, fdd(prbs, 2), &options(|it| it.fembms = fembms));
        assert!(layout.is_legal(bits(payload), Rnti::M));
        assert_eq!(layout.grant(bits(payload), Rnti::M), None);
        Notification::new(&layout, bits(payload), Rnti::M).unwrap()
    };
    let change = |system_information, public_warning| Notification::McchChange {
        areas: vec![0, 1, 7],
        system_information,
        public_warning,
    };
    assert_eq!(read(50, false, "10000011 11111"), change(false, false));
    assert_eq!(read(50, true, "10000011 01 111"), change(true, false));
    assert_eq!(read(15, true, "10000011 10"), change(false, true));
    assert_eq!(read(6, true, "10000011"), change(false, false));
}

#[test]
fn single_cell_and_eimta_notifications() {
    let layout = layout(F1C, fdd(50, 2), &options(|it| it.eimta_rnti = Some(C_RNTI)));
    let read = |payload, rnti| Notification::new(&layout, bits(payload), rnti);
    assert_eq!(
        read("00000001 00000", Rnti::SC_N),
        Some(Notification::ScMcchChange { changes: true })
    );
    let configurations = [2, 0, 6, 7].map(TddConfig::new).to_vec();
    assert_eq!(
        read("010 000 110 111 0", C_RNTI),
        Some(Notification::TddReconfiguration(configurations))
    );
    assert!(!layout.is_legal(bits("010 000 110 001 1"), C_RNTI));
    assert_eq!(read("0 0000001 00011", Rnti::P), None);
}

#[test]
fn the_cc_rnti_gives_occupancy_and_the_uplink_burst() {
    let layout = layout(F1C, fdd(100, 2), &Options::default());
    let pack = |field, value| layout.pack(&[(field, value)]).unwrap();
    let read = |field, value| match Notification::new(&layout, pack(field, value), Rnti::CC) {
        Some(Notification::Laa { occupancy, uplink, .. }) => {
            (occupancy, uplink.map(|burst| (burst.offset, burst.duration)))
        }
        other => panic!("{other:?}"),
    };
    for (value, symbols) in (0..).zip([14, 12, 11, 10, 9, 6, 3]) {
        assert_eq!(read(LaaSubframeConfiguration, value).0, Some(Occupancy::Next(symbols)));
        assert_eq!(read(LaaSubframeConfiguration, value + 7).0, Some(Occupancy::Current(symbols)));
    }
    assert_eq!(read(LaaSubframeConfiguration, 14).0, None);
    assert!(!layout.is_legal(pack(LaaSubframeConfiguration, 14), Rnti::CC));
    let bursts = [0, 1, 6, 7, 24, 30, 31].map(|value| read(UlDurationAndOffset, value).1);
    let expected =
        [None, Some((1, 1)), Some((1, 6)), Some((2, 1)), Some((4, 6)), Some((6, 6)), None];
    assert_eq!(bursts, expected);

    let payload = bits("1001 01000 1 0 1111");
    let notes =
        Explainer::default().explain(&layout, payload, Rnti::CC, SubframeTime::default(), None);
    let expected = [("laa_symbols", 11), ("laa_ul_offset", 2), ("laa_ul_duration", 2)];
    assert_eq!(notes, expected.map(|(key, number)| (key, Note::Number(number))));
}

#[test]
fn laa_grants_start_and_end_by_their_partial_mode() {
    let mut laa = LaaOptions::default();
    laa.pusch_modes = [true; 3];
    let ue = options(|it| it.laa = Some(laa));
    let read = |format, values: &[_]| {
        let layout = layout(format, fdd(100, 2), &ue);
        let payload = layout.pack(&[&[(Allocation, 19), (Mcs, 10)], values].concat()).unwrap();
        let tbs = layout.grant(payload, C_RNTI).unwrap().tbs();
        (Schedule::new(&layout, payload, C_RNTI).unwrap(), tbs)
    };
    let span = |format, values: &[_]| {
        let (schedule, tbs) = read(format, values);
        (schedule.first_symbol, schedule.start, schedule.last_symbol, tbs)
    };
    // The size is that of 100, 50 or 12 PRBs.
    assert_eq!(span(F0A, &[(StartingPosition, 3)]), (1, Start::Boundary, 13, 17_568));
    let mode_2 = [(PartialPuschMode, 2), (StartingPosition, 1), (EndingSymbol, 1)];
    assert_eq!(span(F0A, &mode_2), (7, Start::After25Us, 12, 8760));
    assert_eq!(
        span(F0A, &[(PartialPuschMode, 3), (EndingSymbol, 1)]),
        (0, Start::Boundary, 3, 2088)
    );
    let mode_3 = [(PartialPuschMode3, 1), (Subframes, 1), (StartingPosition, 2)];
    assert_eq!(span(F0B, &mode_3), (0, Start::After25UsAndAdvance, 6, 17_568));

    let timing = |trigger| {
        let (schedule, _) = read(F0A, &[(PuschTriggerA, trigger), (TimingOffset, 0b1011)]);
        (schedule.offset, schedule.validity)
    };
    assert_eq!([0, 1].map(timing), [(11, None), (2, Some(20))]);
}
