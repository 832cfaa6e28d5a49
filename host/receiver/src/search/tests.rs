//! The search by itself: samples and known cells in, detections out.

use goshawk_lte::{Bandwidth, PhichResource};

use super::{CellSearch, Detection};
use crate::Options;
use crate::fixture::{Fixture, RATE_HZ, situation, station};

fn pcis(cells: &[Detection]) -> Vec<u16> {
    cells.iter().map(|it| it.cell.pci.get()).collect()
}

#[test]
fn a_detection_has_the_settings_the_timing_and_the_snr_of_its_cell() {
    let mut sent = station(31, 15.0);
    (sent.offset_hz, sent.elapsed_s, sent.cell.phich_resource) =
        (212e3, 3.25e-3, PhichResource::Half);
    let [found] = &Fixture::of(vec![sent.clone()], 0.08).detect()[..] else {
        panic!("not one cell")
    };
    let (clock, count) = (found.model.clock, found.model.clock.first_from(0.0));
    assert_eq!((found.cell, clock.time(count).index()), (sent.cell, 4));
    assert!(
        (clock.start(count) - 0.75e-3 * RATE_HZ).abs() < 1.0
            && (clock.frequency_hz - 212e3).abs() < 30.0
    );
    assert!((found.model.snr_db() - 15.0).abs() < 1.5, "{}", found.model.snr_db());
}

#[test]
fn a_scan_finds_only_what_is_not_known_and_only_when_it_is_due() {
    let (mut late, options) = (station(32, 12.0), Options::default());
    late.on_air_s.start = 0.1;
    let fixture = Fixture::of(vec![station(30, 20.0), late], 0.4);
    let (mut search, input) = (CellSearch::new(RATE_HZ, &options), fixture.input());
    let known = search.start(input, 0, &situation(&[]));
    assert_eq!(pcis(&known), [30]);
    let mut scan =
        |seconds| pcis(&search.scan(input, fixture.window.samples(seconds), &situation(&known)));
    assert_eq!([scan(0.16), scan(0.2), scan(0.22)], [vec![], vec![32], vec![]]);
}

#[test]
fn new_power_off_every_raster_is_searched_at_once() {
    let (mut late, options) = (station(33, 10.0), Options::default());
    (late.cell.bandwidth, late.offset_hz, late.on_air_s.start) = (Bandwidth::Prb6, 1_047e3, 0.09);
    let fixture = Fixture::of(vec![late], 0.3);
    let (mut search, input) = (CellSearch::new(RATE_HZ, &options), fixture.input());
    assert!(search.start(input, 0, &situation(&[])).is_empty());
    assert_eq!(pcis(&search.scan(input, fixture.window.samples(0.12), &situation(&[]))), [33]);
}

#[test]
fn a_known_cell_is_found_again_with_its_new_frequency_and_its_new_mib() {
    let (mut changed, options) = (station(34, 15.0), Options::default());
    let known = Fixture::of(vec![changed.clone()], 0.03).detect().remove(0);
    let reacquire = |station| {
        let fixture = Fixture::of(vec![station], 0.05);
        CellSearch::new(RATE_HZ, &options).reacquire(fixture.input(), 0..i64::MAX, &known, &[])
    };
    for offset_hz in [-6000.0, 2000.0, 3500.0] {
        changed.offset_hz = offset_hz;
        let found = reacquire(changed.clone()).unwrap();
        assert!(
            found.has_settings_of(&known) && (found.frequency_hz() - offset_hz).abs() < 100.0,
            "{offset_hz}"
        );
    }
    changed.cell.phich_resource = PhichResource::Two;
    assert_eq!(reacquire(changed.clone()).unwrap().cell, changed.cell);
    assert!(reacquire(station(37, 15.0)).is_none());
}
