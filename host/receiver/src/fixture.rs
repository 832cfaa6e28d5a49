//! Signals for the tests of single stages.

use goshawk_lte::{Bandwidth, Cell, Pci, Ports};
use goshawk_synth::{Radio, Scenario, SentSubframe, Station};
use num_complex::Complex32;

use crate::search::{CellSearch, Detection, Situation};
use crate::signal::{Intake, Surveys, Wideband, Window};
use crate::{InputOptions, Options, Source};

pub(crate) const RATE_HZ: f64 = 3.84e6;

/// A busy FDD cell of 15 PRBs whose frame 0 begins with the recording.
pub(crate) fn station(pci: u16, snr_db: f32) -> Station {
    let mut station = Station::new(Cell::fdd(Pci::new(pci).unwrap(), Bandwidth::Prb15, Ports::Two));
    station.snr_db = snr_db;
    station
}

/// A whole recording in memory.
pub(crate) struct Fixture {
    pub(crate) window: Window,
    pub(crate) surveys: Surveys,
    pub(crate) sent: Vec<SentSubframe>,
}

impl Fixture {
    pub(crate) fn of(stations: Vec<Station>, duration_s: f64) -> Self {
        Self::impaired(stations, duration_s, |_| ())
    }

    pub(crate) fn impaired(
        stations: Vec<Station>,
        duration_s: f64,
        impair: impl FnOnce(&mut [Complex32]),
    ) -> Self {
        let mut recording =
            Scenario::new(Radio::new(RATE_HZ), stations, duration_s).record().unwrap();
        impair(&mut recording.samples);
        let options = InputOptions { rate_hz: Some(RATE_HZ), ..InputOptions::default() };
        let mut source = Source::from_samples(recording.samples, &options).unwrap();
        let (info, format) = (source.info().clone(), source.format());
        let (mut intake, mut window) = Intake::new(&mut source, (&info, format), 0).unwrap();
        intake.read_to(i64::MAX);
        intake.deliver(&mut window);
        let mut surveys = Surveys::new(RATE_HZ);
        surveys.update(&window);
        Self { window, surveys, sent: recording.subframes }
    }

    pub(crate) fn input(&self) -> Wideband<'_> {
        Wideband {
            window: &self.window,
            surveys: &self.surveys,
            is_mirrored: false,
            bands_hz: None,
        }
    }

    /// The cells at its start, strongest first.
    pub(crate) fn detect(&self) -> Vec<Detection> {
        CellSearch::new(RATE_HZ, &Options::default()).start(self.input(), 0, &situation(&[]))
    }
}

pub(crate) fn situation(known: &[Detection]) -> Situation<'_> {
    Situation { known, retuned_hz: 0.0, limit: i64::MAX }
}
