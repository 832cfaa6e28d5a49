//! The subframe of a 1 ms PUSCH (36.213 8.0).

use goshawk_lte::dci::{Field, Format, Layout, Options, Space};
use goshawk_lte::{SubframeKind, SubframeTime, TddConfig};

use super::{fdd, options, tdd};

/// Counted from the start of the grant's frame.
fn due(config: Option<TddConfig>, ue: &Options, subframe: usize, ul_index: u64) -> Vec<usize> {
    let cell = if config.is_some() { tdd(50, 2) } else { fdd(50, 2) };
    let layout = Layout::new(Format::F0, &cell, config, ue, Space::UeSpecific).unwrap();
    let has_index = layout.width(Field::UlIndex) > 0;
    let payload = layout.pack(&[(Field::UlIndex, ul_index)][..has_index.into()]).unwrap();
    let times = layout.pusch_times(payload, SubframeTime::new(0, subframe).unwrap());
    times.map(SubframeTime::index).collect()
}

#[test]
fn fdd_takes_four_subframes_or_three() {
    assert_eq!(due(None, &Options::default(), 7, 0), [11]);
    assert_eq!(due(None, &options(|it| it.short_processing_time = true), 7, 0), [10]);
}

#[test]
fn tdd_follows_table_8_2_and_the_ul_index() {
    let due =
        |config, subframe, index| due(TddConfig::new(config), &Options::default(), subframe, index);
    assert_eq!([due(1, 1, 0), due(2, 8, 0), due(6, 9, 0)], [[7], [12], [14]]);
    assert_eq!(due(2, 4, 0), [0; 0]);
    assert_eq!([0b10, 0b01, 0b11].map(|index| due(0, 1, index)), [&[7][..], &[8], &[7, 8]]);
}

#[test]
fn every_table_reaches_exactly_the_subframes_that_have_an_uplink() {
    for config in TddConfig::all() {
        for [is_quick, has_up_pts] in [[false, false], [false, true], [true, false], [true, true]] {
            let ue = options(|it| {
                (it.short_processing_time, it.sym_pusch_up_pts) = (is_quick, has_up_pts)
            });
            // The last bit of the UL index is not set in subframe 9 at the usual pace.
            let index = |subframe| if subframe == 9 && !is_quick { 0b10 } else { 0b11 };
            let reached = (0..10).flat_map(|it| due(Some(config), &ue, it, index(it)));
            let reached: Vec<_> = reached.map(|index| index % 10).collect();
            for subframe in 0..10 {
                let kind = config.kind(subframe);
                let has_uplink =
                    kind == SubframeKind::Uplink || has_up_pts && kind == SubframeKind::Special;
                assert_eq!(reached.contains(&subframe), has_uplink, "{config:?} {ue:?} {subframe}");
            }
        }
    }
}

#[test]
fn an_uplink_process_recurs_after_its_round_trip() {
    let recurs = |config: Option<TddConfig>, first: i64| {
        let cell = if config.is_some() { tdd(50, 2) } else { fdd(50, 2) };
        let layout =
            Layout::new(Format::F0, &cell, config, &Options::default(), Space::Common).unwrap();
        let payload = layout.pack(&[]).unwrap();
        let process = |subframe| layout.harq_processes(payload, subframe).next();
        (1..30).find(|later| process(first + later) == process(first)).unwrap()
    };
    assert_eq!([3, 10_237].map(|first| recurs(None, first)), [8; 2]);
    assert_eq!([recurs(TddConfig::new(1), 4), recurs(TddConfig::new(5), 8)], [10; 2]);
    // Table 9.1.2-1 puts the PHICH, and with it the next grant, 4 or 6 subframes after a PUSCH.
    assert_eq!([0, 1, 5, 6, 9].map(|it| recurs(TddConfig::new(6), it)), [11, 14, 11, 13, 11]);
}
