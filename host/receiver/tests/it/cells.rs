//! One cell, in every shape that the standard allows, decoded blind.

use goshawk_lte::dci::CsiRequest;
use goshawk_lte::dci::Format::*;
use goshawk_lte::{Bandwidth, CyclicPrefix, MbsfnPattern, PhichDuration, PhichResource, Rnti};
use goshawk_synth::{Fading, Load, Profile, Radio, Scenario};

use crate::harness::{Run, alone, station, tdd};

#[test]
fn every_bandwidth_with_every_number_of_ports() {
    for (index, prbs) in (0..).zip(Bandwidth::ALL.map(Bandwidth::prbs)) {
        for ports in [1, 2, 4] {
            Run::blind(&alone(station(83 * index + ports as u16, prbs, ports), 0.03))
                .assert_complete();
        }
    }
}

#[test]
fn every_phich_setting_with_both_prefixes() {
    let mut pci = 0;
    for cp in [CyclicPrefix::Normal, CyclicPrefix::Extended] {
        for duration in [PhichDuration::Normal, PhichDuration::Extended] {
            for resource in PhichResource::ALL {
                pci += 31;
                let mut station =
                    station(pci, [6, 15, 25][usize::from(pci) % 3], 1 << (pci / 93 % 3));
                let cell = &mut station.cell;
                (cell.cp, cell.phich_duration, cell.phich_resource) = (cp, duration, resource);
                Run::blind(&alone(station, 0.04)).assert_complete();
            }
        }
    }
}

#[test]
fn every_tdd_configuration_is_inferred() {
    for config in 0..7 {
        let mut station = tdd(station(100 + u16::from(config), 25, 2), config);
        station.config.special_subframe_config = Some(usize::from(config) + 2);
        Run::blind(&alone(station, 0.06)).assert_complete();
    }
}

#[test]
fn tdd_with_a_loud_uplink_and_the_shortest_dwpts() {
    for (config, cp) in
        [(0, CyclicPrefix::Normal), (1, CyclicPrefix::Extended), (3, CyclicPrefix::Normal)]
    {
        let mut station = tdd(station(200, 15, 2), config);
        (station.cell.cp, station.cell.phich_duration) = (cp, PhichDuration::Extended);
        (station.uplink_db, station.config.special_subframe_config) = (Some(6.0), Some(0));
        Run::blind(&alone(station, 0.08)).assert_complete();
    }
}

#[test]
fn mbsfn_subframes_in_both_duplex_modes() {
    let mut extended = station(41, 25, 4);
    extended.cell.phich_duration = PhichDuration::Extended;
    for (mut station, subframes) in [
        (station(40, 25, 2), &[1, 2, 3, 6, 7, 8][..]),
        (extended, &[2, 8]),
        (tdd(station(42, 25, 2), 2), &[3, 8, 9]),
    ] {
        station.config.mbsfn = vec![MbsfnPattern::from_list(1, 0, subframes).unwrap()];
        Run::blind(&alone(station, 0.06)).assert_complete();
    }
}

#[test]
fn every_format_with_and_without_optional_fields() {
    for (carrier_indicator, srs_request) in [(false, false), (false, true), (true, false)] {
        let mut station = station(7, 50, 2);
        station.traffic.formats = vec![F0, F1, F1A, F1B, F1D, F2, F2A, F2B, F2C, F2D, F4];
        let options = &mut station.traffic.options;
        (options.carrier_indicator, options.srs_request) = (carrier_indicator, srs_request);
        options.csi_request =
            if carrier_indicator { CsiRequest::TwoBits } else { CsiRequest::OneBit };
        Run::blind(&alone(station, 0.1)).assert_complete();
    }
}

#[test]
fn rates_that_are_no_multiple_of_the_subcarrier_spacing() {
    for (prbs, rate_hz) in [
        (6, 2.048e6),
        (15, 3.2e6),
        (25, 5.76e6),
        (25, 10e6),
        (50, 12.5e6),
        (100, 19.2e6),
        (100, 25e6),
    ] {
        Run::blind(&Scenario::new(Radio::new(rate_hz), vec![station(301, prbs, 2)], 0.03))
            .assert_complete();
    }
}

#[test]
fn a_cheap_radio_with_its_errors_and_its_spike() {
    for (frequency_error_hz, clock_ppm) in [(140e3, 60.0), (-97e3, -55.0)] {
        let mut radio = Radio::new(10e6);
        (radio.frequency_error_hz, radio.clock_ppm) = (frequency_error_hz, clock_ppm);
        radio.dc_db = Some(35.0);
        let run = Run::blind(&Scenario::new(radio, vec![station(302, 25, 2)], 0.1));
        run.assert_complete();
        assert!((run.cells[0].clock_ppm - clock_ppm).abs() < 5.0, "{:?}", run.cells);
    }
}

#[test]
fn fading_with_energy_on_unused_cces() {
    for (profile, doppler_hz) in [(Profile::Epa, 5.0), (Profile::Eva, 70.0), (Profile::Etu, 300.0)]
    {
        let mut station = station(303, 25, 2);
        (station.fading, station.traffic.fill_cces) =
            (Some(Fading::new(profile, doppler_hz)), true);
        Run::blind(&alone(station, 0.2)).assert_complete();
    }
}

#[test]
fn more_antennas_find_what_one_cannot() {
    let run = |antennas| {
        let mut station = station(304, 25, 2);
        (station.snr_db, station.fading) = (5.0, Some(Fading::new(Profile::Eva, 70.0)));
        let mut scenario = alone(station, 0.15);
        scenario.radio.antennas = antennas;
        let run = Run::blind(&scenario);
        run.assert_nothing_false();
        run
    };
    let [one, two, four] = [1, 2, 4].map(run);
    assert!(one.dcis.len() < two.dcis.len() && two.dcis.len() < four.dcis.len());
    four.assert_finds(0.97, |_, _| true);
}

#[test]
fn ten_milliseconds_are_enough_wherever_they_start() {
    for tenths in [0, 7, 25, 49, 71, 96] {
        let mut station = station(0, 25, 2);
        station.elapsed_s = 0.02 + 1e-4 * f64::from(tenths);
        let run = Run::blind(&alone(station, 0.01));
        run.assert_cells();
        // One CCE has too few bits to vouch for a long DCI whose RNTI is not seen again.
        run.assert_finds(0.99, |_, dci| dci.level.cces() > 1 || dci.payload.len() < 30);
        run.assert_nothing_false();
    }
}

#[test]
fn an_idle_cell_has_no_c_rnti() {
    for fill_cces in [false, true] {
        let mut station = station(305, 15, 2);
        (station.traffic.load, station.traffic.fill_cces, station.snr_db) =
            (Load::Idle, fill_cces, 12.0);
        let run = Run::blind(&alone(station, 1.0));
        run.assert_complete();
        assert_eq!(run.rntis(), [Rnti::P, Rnti::SI].into());
    }
}

#[test]
fn a_test_model_gets_its_bandwidth_from_the_reference_signals() {
    let mut station = station(1, 25, 1);
    (station.test_model, station.traffic.load) = (true, Load::Silent);
    (station.traffic.fill_cces, station.traffic.fill_prbs) = (true, true);
    let run = Run::blind(&alone(station, 0.05));
    let found: Vec<_> =
        run.cells.iter().map(|it| (it.cell.bandwidth, it.cell.ports.count(), it.has_mib)).collect();
    assert_eq!(found, [(Bandwidth::Prb25, 1, false)]);
    assert!(run.dcis.is_empty());
}

#[test]
fn a_cell_wider_than_the_recording_names_the_rate_that_it_needs() {
    let run = Run::blind(&Scenario::new(Radio::new(3.84e6), vec![station(306, 100, 2)], 0.05));
    run.assert_cells();
    assert!(run.cells[0].needed_rate_hz.is_some_and(|hz| hz >= 18e6) && run.dcis.is_empty());
}

#[test]
fn noise_holds_no_cell() {
    for (rate_hz, duration_s) in [(1.92e6, 2.0), (15.36e6, 0.2)] {
        let run = Run::blind(&Scenario::new(Radio::new(rate_hz), Vec::new(), duration_s));
        assert!(run.cells.is_empty() && run.subframes.is_empty());
    }
}
