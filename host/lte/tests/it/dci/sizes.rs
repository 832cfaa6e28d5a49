//! Payload sizes. Those that 36.101 A.3 publishes are marked; the rest are worked by hand.

use goshawk_lte::dci::Format::{self, *};
use goshawk_lte::dci::{
    CsiRequest, Field, LaaOptions, LaaSubframes, Layout, Options, Space, SttiAllocation,
    blind_layouts,
};
use goshawk_lte::{Bandwidth, Ports, TddConfig, TtiLength};

use super::{fdd, layout, options, short_tti, tdd};

const PRBS: [usize; 6] = [6, 15, 25, 50, 75, 100];

#[test]
fn one_millisecond_formats_in_fdd_and_tdd() {
    let table: [(&[Format], _, _, _); _] = [
        (&[F0, F1A, F3, F3A, F3B], 2, [21, 22, 25, 27, 27, 28], [23, 25, 27, 29, 30, 31]),
        // Published at 50 PRBs.
        (&[F1], 2, [19, 23, 27, 31, 33, 39], [22, 27, 30, 34, 36, 42]),
        (&[F1B, F1D], 2, [22, 25, 27, 28, 29, 30], [25, 27, 29, 31, 33, 33]),
        (&[F1B, F1D], 4, [25, 27, 28, 30, 31, 33], [27, 29, 31, 33, 34, 35]),
        (&[F1C], 2, [8, 10, 12, 13, 14, 15], [8, 10, 12, 13, 14, 15]),
        // Published at 50 PRBs, and with four ports also at 25.
        (&[F2], 2, [31, 34, 39, 43, 45, 51], [34, 37, 42, 46, 48, 54]),
        (&[F2], 4, [34, 37, 42, 46, 48, 54], [37, 41, 45, 49, 51, 57]),
        (&[F2A, F2B], 2, [28, 31, 36, 41, 42, 48], [31, 34, 39, 43, 45, 51]),
        (&[F2A, F2C], 4, [30, 33, 38, 42, 45, 50], [33, 36, 41, 45, 47, 53]),
        (&[F2D], 2, [33, 35, 41, 45, 46, 52], [35, 38, 43, 47, 49, 55]),
        // Published at 50 PRBs.
        (&[F6_0A, F6_1A], 2, [26, 27, 28, 29, 30, 30], [29, 30, 31, 32, 33, 33]),
    ];
    for (formats, ports, in_fdd, in_tdd) in table {
        for &format in formats {
            let size = |cell| layout(format, cell, &Options::default()).size();
            assert_eq!(PRBS.map(|prbs| size(fdd(prbs, ports))), in_fdd, "{format}");
            assert_eq!(PRBS.map(|prbs| size(tdd(prbs, ports))), in_tdd, "{format}");
        }
    }
}

#[test]
fn format_4_differs_from_the_downlink_format() {
    let mut ue = options(|it| it.ul_ports = Some(Ports::Two));
    let sizes = |ue: &Options| PRBS.map(|prbs| layout(F4, fdd(prbs, 2), ue).size());
    assert_eq!(sizes(&ue), [30, 31, 34, 36, 37, 38]);
    // Format 2A has 31 bits at 15 PRBs.
    ue.transmission_mode = short_tti(TtiLength::Slot, 3).transmission_mode;
    assert_eq!(sizes(&ue), [30, 32, 34, 36, 37, 38]);
    ue.ul_ports = Some(Ports::Four);
    assert_eq!(sizes(&ue), [33, 34, 37, 39, 40, 41]);
}

#[test]
fn optional_fields_count_only_in_the_ue_specific_space() {
    let ue = options(|it| {
        it.carrier_indicator = true;
        it.csi_request = CsiRequest::TwoBits;
        it.srs_request = true;
    });
    let built = |format, space| Layout::new(format, &fdd(100, 2), None, &ue, space).unwrap();
    for format in [F0, F1A] {
        assert_eq!(built(format, Space::Common).size(), 28);
        assert!(!built(format, Space::Common).has_optional_fields());
        assert_eq!(built(format, Space::UeSpecific).size(), 33);
        assert!(built(format, Space::UeSpecific).has_optional_fields());
    }
}

#[test]
fn ambiguous_sizes_are_avoided_on_pdcch_only() {
    let size =
        |space| Layout::new(F2A, &fdd(50, 2), None, &Options::default(), space).unwrap().size();
    assert_eq!((size(Space::UeSpecific), size(Space::Epdcch)), (40 + 1, 40 + 2));
    let on_epdcch = Layout::new(F1, &fdd(6, 2), None, &Options::default(), Space::Epdcch).unwrap();
    assert_eq!(on_epdcch.size(), 21);
}

#[test]
fn the_uplink_can_differ_from_the_downlink() {
    let narrow = options(|it| it.ul_bandwidth = Some(Bandwidth::Prb25));
    assert_eq!(layout(F0, fdd(100, 2), &narrow).size(), 28);
    let mut wide = options(|it| it.ul_bandwidth = Some(Bandwidth::Prb100));
    assert_eq!(layout(F0, fdd(25, 2), &wide).width(Field::AllocationType), 0);
    assert_eq!(layout(F1A, fdd(25, 2), &wide).size(), 27);
    wide.scell_without_uplink = true;
    assert_eq!(layout(F1A, fdd(25, 2), &wide).size(), 25);
}

#[test]
fn tdd_grants_have_an_index_or_a_dai() {
    let widths = |index, ue: &Options| {
        let config = TddConfig::new(index);
        let built = Layout::new(F0, &tdd(50, 2), config, ue, Space::UeSpecific).unwrap();
        [Field::UlIndex, Field::Dai].map(|field| built.width(field))
    };
    let plain = Options::default();
    assert_eq!([0, 2, 6].map(|index| widths(index, &plain)), [[2, 0], [0, 2], [0, 2]]);
    assert_eq!(widths(6, &options(|it| it.short_processing_time = true)), [2, 2]);
}

#[test]
fn short_tti_formats_before_alignment() {
    let raw = |format, ue: &Options| {
        PRBS.map(|prbs| layout(format, fdd(prbs, 2), ue).fields().map(|it| it.1).sum::<usize>())
    };
    let mut slot = short_tti(TtiLength::Slot, 1);
    assert_eq!(raw(F7_0A, &slot), [23, 25, 23, 25, 26, 27]);
    assert_eq!(raw(F7_0A, &short_tti(TtiLength::Subslot, 1)), [26, 28, 26, 28, 29, 30]);
    assert_eq!(raw(F7_1A, &slot), [23, 24, 21, 25, 23, 25]);
    slot.stti_resource_allocation = SttiAllocation::Type2;
    assert_eq!(raw(F7_1A, &slot), [22, 24, 23, 23, 25, 26]);
}

#[test]
fn short_tti_widens_the_one_millisecond_formats() {
    let ue = short_tti(TtiLength::Slot, 1);
    let sizes = |format| PRBS.map(|prbs| layout(format, fdd(prbs, 2), &ue).size());
    assert_eq!(sizes(F1A), [21, 23, 25, 27, 28, 29]);
    assert_eq!(sizes(F1), [22, 25, 28, 33, 34, 41]);
    assert_eq!(sizes(F2), [33, 35, 41, 45, 46, 52]);
}

#[test]
fn short_tti_formats_are_aligned_and_on_pdcch_set_apart() {
    for (prbs, length, mode, allocation, expected) in [
        (50, TtiLength::Subslot, 1, SttiAllocation::Type0, [28, 28]),
        (50, TtiLength::Slot, 4, SttiAllocation::Type2, [27, 28]),
        (15, TtiLength::Slot, 1, SttiAllocation::Type0, [25, 26]),
    ] {
        let mut ue = short_tti(length, mode);
        ue.stti_resource_allocation = allocation;
        for format in ue.short_tti_formats().unwrap() {
            let size = |space| Layout::new(format, &fdd(prbs, 2), None, &ue, space).unwrap().size();
            assert_eq!([Space::Spdcch, Space::UeSpecific].map(size), expected, "{format}");
        }
    }
}

#[test]
fn a_cell_without_uplink_does_not_pad_its_assignments() {
    let mut ue = short_tti(TtiLength::Subslot, 1);
    ue.scell_without_uplink = true;
    assert_eq!(layout(F7_1A, fdd(50, 2), &ue).size(), 25);
}

#[test]
fn short_tti_reference_channels() {
    let sizes = |format, mode, ports| {
        let ue = short_tti(TtiLength::Slot, mode);
        [fdd(50, ports), tdd(50, ports)].map(|cell| layout(format, cell, &ue).size())
    };
    // R.sTTI.11, as published.
    assert_eq!(sizes(F7_1F, 9, 2), [28, 30]);
    // R.sTTI.10 is published with one bit more, for which 36.212 has no field.
    assert_eq!(sizes(F7_1C, 4, 4), [31, 33]);
}

#[test]
fn short_pusch_has_its_own_transmission_mode() {
    let mut ue = short_tti(TtiLength::Subslot, 9);
    ue.ul_ports = Some(Ports::Two);
    let read = |ue: &Options| {
        ue.short_tti_formats().unwrap().map(|it| (it, layout(it, fdd(50, 2), ue).size()))
    };
    assert_eq!(read(&ue), [(F7_0B, 31), (F7_1F, 31)]);
    ue.stti_ul_ports = Some(Ports::One);
    assert_eq!(read(&ue), [(F7_0A, 29), (F7_1F, 29)]);
}

#[test]
fn laa_formats() {
    let mut laa = LaaOptions::default();
    laa.max_subframes_format_4b = LaaSubframes::Four;
    let mut ue = options(|it| it.ul_ports = Some(Ports::Two));
    let mut sizes = |laa: &LaaOptions| {
        ue.laa = Some(laa.clone());
        [F0A, F1A, F0B, F4A, F4B].map(|format| layout(format, fdd(100, 2), &ue).size())
    };
    // Format 0B has the 39 bits of format 1, and so takes one more.
    assert_eq!(sizes(&laa), [37, 37, 39 + 1, 46, 56]);
    laa.pusch_modes = [true, false, true];
    // Format 1 now avoids 39 and the ambiguous 40, and meets format 0B again.
    assert_eq!(sizes(&laa), [39, 39, 41 + 1, 48, 58]);
}

#[test]
fn impossible_layouts_say_why() {
    let why = |format, cell, ue: &Options, space| {
        Layout::new(format, &cell, None, ue, space).unwrap_err().to_string()
    };
    let plain = Options::default();
    assert_eq!(
        why(F1, fdd(50, 2), &plain, Space::Common),
        "DCI format 1 is not sent in the common search space"
    );
    for (format, cell, ue, cause) in [
        (F2, fdd(50, 1), &plain, "a cell with 2 or 4 antenna ports"),
        (F4, fdd(50, 2), &plain, "a UE with 2 or 4 antenna ports"),
        (F0A, fdd(25, 2), &plain, "an uplink of 50 or 100 PRBs"),
        (F7_1A, fdd(50, 2), &plain, "a short TTI length"),
        (F7_0A, fdd(50, 2), &short_tti(TtiLength::Slot, 5), "other than 5 and 7"),
    ] {
        assert!(why(format, cell, ue, Space::UeSpecific).ends_with(cause), "{format}");
    }
}

#[test]
fn blind_layouts_come_in_order_of_preference() {
    let plain = |ports| {
        let layouts = blind_layouts(&fdd(100, ports), None);
        assert!(layouts.is_sorted_by_key(Layout::has_optional_fields));
        let plain = layouts.iter().filter(|layout| !layout.has_optional_fields());
        plain.map(|layout| layout.format().name()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(plain(2), "0 1A 1C 1 2 2A 1B 1D 2B 2C 2D 4 3 3A");
    assert_eq!(plain(1), "0 1A 1C 1 2B 2C 2D 4 3 3A");
    let layouts = blind_layouts(&fdd(100, 2), None);
    let grants = layouts.iter().filter(|layout| layout.format() == F0);
    assert_eq!(grants.map(Layout::size).collect::<Vec<_>>(), [28, 29, 29, 30, 33, 33]);
}
