//! The workload from samples to DCIs: 20 MHz carriers side by side in one recording.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use goshawk_engine::Engine;
use goshawk_lte::{Bandwidth, Cell, Payload, Pci, Ports, Rnti, SubframeTime};
use goshawk_receiver::{Datatype, Event, FrontEndKind, InputOptions, Options, Source, decode};
use goshawk_synth::{Fading, Profile, Radio, Scenario, Station};

use super::results::WholeDecoder;
use crate::commands::SampleType;

pub(crate) const NAME: &str = "samples-to-dcis";

const SPACING_HZ: f64 = 20e6;
const SNR_DB: f32 = 18.0;
const BYTES_PER_SAMPLE: usize = 4;
/// A run on this much is taken off the time of the whole, and with it the start and the cell search.
const START_S: f64 = 0.1;
/// The rest is so many times a measurement's duration, within these limits. A second takes 0.5 GB.
const LENGTH_PER_DURATION: f64 = 4.0;
const LENGTH_S: (f64, f64) = (0.04, 2.0);

type Identity = (Pci, SubframeTime, Rnti, Payload);

#[derive(Clone, Copy)]
pub(super) struct Width {
    cells: u16,
    rate_hz: f64,
}

impl Width {
    pub(super) const FIVE_CARRIERS: Self = Self { cells: 5, rate_hz: 122.88e6 };
    /// For an engine that would take many minutes over five.
    pub(super) const ONE_CARRIER: Self = Self { cells: 1, rate_hz: 23.04e6 };
}

pub(super) struct Scene {
    width: Width,
    bytes: Arc<Vec<u8>>,
    /// Beyond the start.
    length_s: f64,
    sent: HashSet<Identity>,
}

/// The first so many bytes.
struct Prefix(Arc<Vec<u8>>, usize);

impl AsRef<[u8]> for Prefix {
    fn as_ref(&self) -> &[u8] {
        &self.0[..self.1.min(self.0.len())]
    }
}

impl Scene {
    pub(super) fn new(width: Width, seed: u64, duration: Duration) -> anyhow::Result<Self> {
        let Width { cells, rate_hz } = width;
        let station = |index: u16| {
            let cell = Cell::fdd(Pci::new(1 + 7 * index)?, Bandwidth::Prb100, Ports::Two);
            let mut station = Station::new(cell);
            station.offset_hz = (f64::from(index) - f64::from(cells - 1) / 2.0) * SPACING_HZ;
            (station.snr_db, station.fading) = (SNR_DB, Some(Fading::new(Profile::Eva, 5.0)));
            Some(station)
        };
        let length_s = (LENGTH_PER_DURATION * duration.as_secs_f64()).clamp(LENGTH_S.0, LENGTH_S.1);
        let stations = (0..cells).filter_map(station).collect();
        let mut scenario = Scenario::new(Radio::new(rate_hz), stations, START_S + length_s);
        scenario.seed = seed;
        let (mut bytes, mut piece, mut sent) = (Vec::new(), Vec::new(), HashSet::new());
        for block in scenario.generate()? {
            let block = block?;
            SampleType::Ci16.encode(&block.samples, &mut piece);
            bytes.extend_from_slice(&piece);
            for subframe in &block.subframes {
                let pci = scenario.stations[subframe.station].cell.pci;
                sent.extend(
                    subframe.dcis.iter().map(|it| (pci, subframe.time, it.rnti, it.payload)),
                );
            }
        }
        Ok(Self { width, bytes: Arc::new(bytes), length_s, sent })
    }

    /// Takes the shortest of so many `rounds`.
    pub(super) fn measure(
        &self,
        engine: &mut dyn Engine,
        front_end: FrontEndKind,
        rounds: usize,
    ) -> anyhow::Result<WholeDecoder> {
        let (mut start, mut whole, mut found) = (Duration::MAX, Duration::MAX, HashSet::new());
        // The first run also compiles the shaders.
        self.decode(engine, front_end, 0.02)?;
        for _ in 0..rounds {
            start = start.min(self.decode(engine, front_end, START_S)?.0);
            let time;
            (time, found) = self.decode(engine, front_end, START_S + self.length_s)?;
            whole = whole.min(time);
        }
        let rest = whole.checked_sub(start).filter(|it| !it.is_zero()).unwrap_or(whole);
        let right = found.intersection(&self.sent).count();
        Ok(WholeDecoder {
            front_end: front_end.name(),
            carriers: self.width.cells,
            signal_s: self.length_s,
            cells_in_real_time: f64::from(self.width.cells) * self.length_s / rest.as_secs_f64(),
            start_s: start.as_secs_f64(),
            found: right as f64 / self.sent.len() as f64,
            false_dcis: found.len() - right,
        })
    }

    fn decode(
        &self,
        engine: &mut dyn Engine,
        front_end: FrontEndKind,
        seconds: f64,
    ) -> anyhow::Result<(Duration, HashSet<Identity>)> {
        let (mut input, mut options) = (InputOptions::default(), Options::default());
        (input.rate_hz, input.datatype, options.front_end) =
            (Some(self.width.rate_hz), Some(Datatype::CI16), front_end);
        let len = (seconds * self.width.rate_hz).round() as usize * BYTES_PER_SAMPLE;
        let mut source = Source::from_bytes(Prefix(Arc::clone(&self.bytes), len), &input)?;
        let (mut found, began) = (Vec::new(), Instant::now());
        decode(&mut source, engine, &options, |event| {
            if let Event::Subframe(subframe) = event {
                let (pci, time) = (subframe.cell.cell.pci, subframe.time);
                found.extend(subframe.dcis.iter().map(|it| (pci, time, it.rnti, it.payload)));
            }
            ControlFlow::Continue(())
        })?;
        Ok((began.elapsed(), found.into_iter().collect()))
    }
}
