//! Runs a scenario.

use std::ops::Range;

use goshawk_lte::SUBCARRIER_HZ;
use num_complex::Complex32;
use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::air::{Canvas, Link, Noise, SUBFRAME_S};
use crate::error::require;
use crate::level::amplitude;
use crate::schedule::Scheduler;
use crate::transmit::Transmitter;
use crate::{Error, Radio, Scenario, SentSubframe, Station};

/// The r.m.s. value of the samples with every resource element in use. Against a full scale of 1
/// it leaves room for OFDM's peaks and for fading, and still suits 8 bits.
const FULL_LOAD_RMS: f32 = 0.2;

const LEAD_IN_DB: f32 = -20.0;

/// A stretch of a recording.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// The samples, with the antennas interleaved. Full scale is 1.
    pub samples: Vec<Complex32>,
    /// The subframes that begin in it, earliest first.
    pub subframes: Vec<SentSubframe>,
}

/// The blocks of a recording, a millisecond each. It ends after an error.
pub struct Generator {
    radio: Radio,
    senders: Vec<Sender>,
    canvas: Canvas,
    noise: Noise,
    noise_amplitude: f32,
    dc_amplitude: f32,
    lead_in: i64,
    /// The samples still to make, lost ones included.
    remaining: Range<i64>,
}

/// A station at work.
struct Sender {
    station: Station,
    scheduler: Scheduler,
    transmitter: Transmitter,
    link: Link,
    /// The next subframe, counted from the station's `start`.
    next: i64,
}

impl Scenario {
    /// Starts the recording.
    pub fn generate(&self) -> Result<Generator, Error> {
        self.check()?;
        Generator::new(self)
    }

    /// Makes the whole recording in memory.
    pub fn record(&self) -> Result<Block, Error> {
        require(self.duration_s != f64::INFINITY, "an endless recording does not fit in memory")?;
        self.generate()?.try_fold(Block::default(), |mut whole, block| {
            let block = block?;
            whole.samples.extend(block.samples);
            whole.subframes.extend(block.subframes);
            Ok(whole)
        })
    }
}

impl Generator {
    fn new(scenario: &Scenario) -> Result<Self, Error> {
        let Scenario { radio, stations, .. } = scenario;
        // Powers are first counted in units of the noise in one subcarrier.
        let noise_power = (radio.rate_hz / SUBCARRIER_HZ) as f32;
        let dc = radio.dc_db.map_or(0.0, amplitude);
        let power = |station: &Station| {
            amplitude(station.snr_db).powi(2) * station.cell.bandwidth.subcarriers() as f32
        };
        let total = noise_power + dc * dc + stations.iter().map(power).sum::<f32>();
        let scale = FULL_LOAD_RMS / total.sqrt();

        let mut seeds = SmallRng::seed_from_u64(scenario.seed);
        let noise = Noise::new(SmallRng::from_rng(&mut seeds));
        let senders = stations.iter().map(|station| Sender::new(station, radio, scale, &mut seeds));
        let samples = |seconds: f64| (seconds * radio.rate_hz).round() as i64;
        Ok(Self {
            radio: radio.clone(),
            senders: senders.collect::<Result<_, _>>()?,
            canvas: Canvas::new(radio.antennas),
            noise,
            noise_amplitude: scale * noise_power.sqrt(),
            dc_amplitude: scale * dc,
            lead_in: samples(scenario.lead_in_s),
            remaining: 0..samples(scenario.duration_s),
        })
    }

    fn block(&mut self, span: Range<i64>) -> Result<Block, Error> {
        let mut subframes = self.send_until(span.end)?;
        subframes.sort_by_key(|subframe| subframe.sample);

        let mut samples = self.canvas.take((span.end - span.start) as usize);
        let index = |sample: i64| {
            (sample.clamp(span.start, span.end) - span.start) as usize * self.radio.antennas
        };
        let (quiet, usual) = samples.split_at_mut(index(self.lead_in));
        self.noise.add(self.noise_amplitude * amplitude(LEAD_IN_DB), self.dc_amplitude, quiet);
        self.noise.add(self.noise_amplitude, self.dc_amplitude, usual);
        for lost in self.radio.lost().rev() {
            samples.drain(index(lost.start)..index(lost.end));
        }
        Ok(Block { samples, subframes })
    }

    /// Sends every subframe that begins before sample `end`.
    fn send_until(&mut self, end: i64) -> Result<Vec<SentSubframe>, Error> {
        let radio = &self.radio;
        let mut sent = Vec::new();
        for (station, sender) in self.senders.iter_mut().enumerate() {
            while radio.position(sender.next_start_s()) < end as f64 {
                let start_s = sender.next_start_s();
                let Some(subframe) = sender.send(&mut self.canvas)? else { continue };
                let [first, after] =
                    [start_s, start_s + SUBFRAME_S].map(|at| radio.position(at).round() as i64);
                let is_cut = first < 0
                    || after > self.remaining.end
                    || radio.lost().any(|lost| lost.start < after && first < lost.end);
                let sample = radio.index_after_losses(first);
                sent.push(SentSubframe { station, sample, is_cut, ..subframe });
            }
        }
        Ok(sent)
    }
}

impl Iterator for Generator {
    type Item = Result<Block, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let Range { start, end } = self.remaining;
        let stop = end.min(start + (self.radio.rate_hz * SUBFRAME_S).ceil() as i64);
        let block = (start < end).then(|| self.block(start..stop))?;
        self.remaining.start = if block.is_ok() { stop } else { end };
        Some(block)
    }
}

impl Sender {
    fn new(
        station: &Station,
        radio: &Radio,
        scale: f32,
        seeds: &mut SmallRng,
    ) -> Result<Self, Error> {
        let mut rng = || SmallRng::from_rng(seeds);
        Ok(Self {
            station: station.clone(),
            scheduler: Scheduler::new(station, rng())?,
            transmitter: Transmitter::new(station, rng()),
            link: Link::new(
                station.cell,
                station.offset_hz,
                station.fading,
                radio,
                scale * amplitude(station.snr_db),
                rng(),
            ),
            next: (station.elapsed_s / SUBFRAME_S + 1e-9).floor() as i64,
        })
    }

    fn next_start_s(&self) -> f64 {
        self.next as f64 * SUBFRAME_S - self.station.elapsed_s
    }

    /// Sends the next subframe, and returns it if it has a control region.
    fn send(&mut self, canvas: &mut Canvas) -> Result<Option<SentSubframe>, Error> {
        let (elapsed, start_s) = (self.next, self.next_start_s());
        self.next += 1;
        if !self.station.on_air_s.contains(&(start_s + 1e-9)) {
            return Ok(None);
        }
        let plan = self.scheduler.plan(&self.station, elapsed)?;
        let grid = match &plan {
            Some(plan) => self.transmitter.map(&self.station, plan),
            None => self
                .transmitter
                .map_without_control(&self.station, self.station.start.after(elapsed)),
        };
        self.link.carry(grid, start_s, canvas);
        Ok(plan.map(|plan| plan.truth()))
    }
}
