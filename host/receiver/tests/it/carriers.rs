//! Several cells in one recording.

use goshawk_lte::Pci;
use goshawk_receiver::Options;
use goshawk_synth::{Fading, Load, Profile, Radio, Scenario, Station};

use crate::harness::{Run, station, tdd};

fn at(offset_hz: f64, snr_db: f32, mut station: Station) -> Station {
    (station.offset_hz, station.snr_db) = (offset_hz, snr_db);
    station
}

/// Three kinds of cell, two of them with one identity.
fn three_carriers() -> Scenario {
    let stations = vec![
        at(-7.5e6, 28.0, station(11, 50, 2)),
        at(0.0, 22.0, tdd(station(12, 25, 1), 2)),
        at(9.1e6, 20.0, station(11, 15, 4)),
    ];
    let mut scenario = Scenario::new(Radio::new(30.72e6), stations, 0.05);
    (scenario.radio.frequency_error_hz, scenario.radio.clock_ppm) = (-31e3, 17.0);
    scenario
}

#[test]
fn carriers_are_found_wherever_they_lie() {
    Run::blind(&three_carriers()).assert_complete();
}

#[test]
fn a_carrier_or_an_identity_narrows_the_search() {
    let scenario = three_carriers();
    let recording = scenario.record().unwrap();
    let (mut by_carrier, mut by_pci) = (Options::default(), Options::default());
    by_carrier.carrier_offsets_hz = vec![9.1e6];
    by_pci.pcis = vec![Pci::new(12).unwrap()];
    for (options, station) in [(by_carrier, 2), (by_pci, 1)] {
        let run = Run::of(&scenario, recording.clone(), &options);
        assert_eq!(run.cells.len(), 1);
        run.assert_finds(0.99, |subframe, _| subframe.station == station);
    }
}

#[test]
fn eight_cells_on_five_carriers_of_20_mhz() {
    let cells =
        [(-2, 27.0), (-1, 25.0), (0, 25.0), (1, 25.0), (2, 26.0), (-2, 22.0), (0, 20.0), (2, 22.0)];
    let cell = |(index, (carrier, snr_db)): (u16, (i8, f32))| {
        at(19.8e6 * f64::from(carrier), snr_db, station(50 * index + 3, 100, 2))
    };
    let run = Run::blind(&Scenario::new(
        Radio::new(122.88e6),
        (0..).zip(cells).map(cell).collect(),
        0.045,
    ));
    run.assert_cells();
    for station in [1, 3] {
        run.assert_finds(0.99, |subframe, _| subframe.station == station);
    }
    run.assert_nothing_false();
}

/// A lightly loaded cell 8 dB above another on its carrier.
fn sharing_a_carrier(pci: u16, lag_s: f64) -> Run {
    let (mut strong, mut weak) =
        (at(0.0, 28.0, station(60, 25, 2)), at(0.0, 20.0, station(pci, 25, 2)));
    (strong.traffic.load, weak.elapsed_s) = (Load::Light, strong.elapsed_s - lag_s);
    weak.start = strong.start;
    let run = Run::blind(&Scenario::new(Radio::new(7.68e6), vec![strong, weak], 0.15));
    run.assert_cells();
    run.assert_nothing_false();
    run.assert_finds(0.95, |subframe, _| subframe.station == 0);
    run
}

#[test]
fn cancels_a_synchronous_neighbour() {
    sharing_a_carrier(61, 1e-6).assert_finds(0.7, |subframe, _| subframe.station == 1);
}

#[test]
fn cancels_a_neighbour_whose_crs_collide() {
    sharing_a_carrier(66, 1e-6).assert_finds(0.5, |subframe, _| subframe.station == 1);
}

#[test]
fn cancels_an_asynchronous_neighbour() {
    sharing_a_carrier(65, 3.43e-3).assert_finds(0.5, |subframe, _| subframe.station == 1);
}

#[test]
fn three_busy_sectors_5_db_apart_give_most_of_their_dcis() {
    let sector = |(pci, snr_db): (u16, f32)| {
        let mut sector = at(0.0, snr_db, station(pci, 50, 2));
        (sector.start, sector.elapsed_s) = Default::default();
        sector.fading = Some(Fading::new(Profile::Eva, 5.0));
        sector
    };
    let sectors = [(10, 20.0), (11, 15.0), (12, 10.0)].map(sector).to_vec();
    let run = Run::blind(&Scenario::new(Radio::new(15.36e6), sectors, 1.0));
    run.assert_cells();
    for (station, share) in [0.98, 0.86, 0.7].into_iter().enumerate() {
        run.assert_finds(share, |subframe, _| subframe.station == station);
    }
    assert!(run.unsent().len() <= 2 && run.gaps.is_empty());
}
