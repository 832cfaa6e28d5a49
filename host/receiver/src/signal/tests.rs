//! Surveys and notches, on a cell with the faults of a cheap radio.

use goshawk_lte::Bandwidth;
use num_complex::Complex32;

use super::{Baseband, vector};
use crate::fixture::{Fixture, RATE_HZ, station};

/// What is left of the impairment, over the cell's own power.
fn residual(tones: &[(f64, f32)]) -> f32 {
    let read = |fixture: &Fixture| {
        let mut samples = vec![Complex32::ZERO; 100_000];
        samples.chunks_mut(256).zip(0..).for_each(|(out, n)| fixture.input().fill(256 * n, 0, out));
        samples
    };
    let clean = read(&Fixture::of(vec![station(50, 20.0)], 0.04));
    let level = (vector::energy(&clean) / clean.len() as f32).sqrt();
    let mut impaired = read(&Fixture::impaired(vec![station(50, 20.0)], 0.04, |samples| {
        for &(hz, db) in tones {
            let tone = vector::tone(hz / RATE_HZ, samples.len());
            vector::add_scaled(samples, &tone, level * 10_f32.powf(db / 20.0));
        }
    }));
    vector::add_scaled(&mut impaired, &clean, -1.0);
    vector::energy(&impaired) / vector::energy(&clean)
}

#[test]
fn tones_and_the_spike_at_0_hz_cost_about_a_subcarrier_each() {
    for tones in [
        &[(0.0, 20.0)][..],
        &[(123_456.0, 30.0)],
        &[(-7e3, 10.0)],
        &[(0.0, 10.0), (-700e3, 0.0), (611e3, 15.0)],
    ] {
        assert!(residual(tones) < 0.012 * tones.len() as f32, "{tones:?}: {}", residual(tones));
    }
}

#[test]
fn no_subcarrier_of_an_idle_cell_is_taken_for_a_tone() {
    for pci in 0..6 {
        let mut idle = station(pci, 50.0);
        (idle.traffic.load, idle.cell.ports) = (goshawk_synth::Load::Idle, goshawk_lte::Ports::One);
        let fixture = Fixture::of(vec![idle], 0.4);
        assert!(fixture.surveys.within(0..i64::MAX).all(|survey| survey.tones.is_empty()));
    }
}

#[test]
fn only_a_strong_neighbour_leaks_into_a_carrier() {
    let leakage = |snr_db: f32| {
        let [mut own, mut other] = [station(51, 20.0), station(52, snr_db)];
        (own.cell.bandwidth, other.cell.bandwidth, other.offset_hz) =
            (Bandwidth::Prb6, Bandwidth::Prb6, 1.35e6);
        own.offset_hz = -0.3e6;
        Fixture::of(vec![own, other], 0.04).input().leakage(0, -0.3e6, Bandwidth::Prb6)
    };
    assert!(leakage(15.0) < 0.005 && leakage(50.0) > 0.1);
}
