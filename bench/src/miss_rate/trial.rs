//! One case at one SNR: samples from the transmitter go through the whole receiver.

use std::collections::{HashMap, HashSet};
use std::io::{self, Cursor, Read};
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Sender};

use goshawk_engine::{Backend, EngineOptions};
use goshawk_lte::{Payload, Rnti, SUBCARRIER_HZ, SubframeTime};
use goshawk_receiver::{Config, Event, InputOptions, Options, Source};
use goshawk_synth::{Generator, Radio, Scenario, SentSubframe, Station};

use super::{Case, Failure, Settings};

/// Subframes in which the receiver finds the cell and settles; they do not count.
const WARM_UP: usize = 200;

/// The recording starts here, and so a channel is redrawn between subframes 2 and 3, which are
/// uplink in TDD. In FDD the receiver's estimate would reach across the jump, so they do not count.
const FIRST: SubframeTime = SubframeTime::new(0, 3).unwrap();

/// Channels this slow are redrawn, since seconds of them hold only a few independent fades.
const SLOW_HZ: f64 = 10.0;

/// What one SNR gave.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    /// Per resource element.
    pub snr_db: f32,
    /// Grants sent.
    pub sent: usize,
    /// Those that were not reported with their RNTI and payload.
    pub missed: usize,
    /// Those of the missed that fell in a subframe which was not decoded at all.
    pub unseen: usize,
    /// DCIs that were reported but not sent, for any RNTI and in any subframe.
    pub false_dcis: usize,
}

/// The DCIs of each subframe, by its count from the start of the recording.
type Reports = HashMap<usize, HashSet<(Option<u8>, Rnti, Payload)>>;

impl Point {
    /// `Pm-dsg`.
    pub fn miss_rate(&self) -> f64 {
        self.missed as f64 / self.sent as f64
    }

    pub(super) fn measure(case: &Case, snr_db: f32, settings: &Settings) -> Result<Self, Failure> {
        let config = case.config();
        let mut station = case.station(&config);
        (station.snr_db, station.start) = (snr_db, FIRST);
        let slow = station
            .fading
            .as_mut()
            .filter(|it| it.doppler_hz < SLOW_HZ && settings.redraw_frames > 0);
        let period =
            slow.map(|fading| *fading.redraw_subframes.insert(10 * settings.redraw_frames));

        let is_by_jump = |count: usize| period.is_some_and(|period| (count + 1) % period <= 1);
        let kind = |count: usize| {
            station.config.kind(station.config.tdd_config, FIRST.after(count as i64))
        };
        let first = WARM_UP + (settings.lead_in_s * 1e3) as usize;
        let trials = (first..).filter(|&count| case.has_grants(kind(count)) && !is_by_jump(count));
        let trials: HashSet<usize> = trials.take(settings.trials).collect();
        let subframes = trials.iter().max().map_or(0, |last| last + 2);

        let (sent, mut reports) = receive(&scenario(station, subframes, settings), config)?;
        let mut point = Self { snr_db, ..Self::default() };
        for (count, subframe) in sent {
            let mut reported = reports.get_mut(&count);
            for dci in subframe.dcis {
                let found =
                    reported.as_mut().map(|it| it.remove(&(dci.stti, dci.rnti, dci.payload)));
                if trials.contains(&count) {
                    point.sent += 1;
                    point.missed += usize::from(found != Some(true));
                    point.unseen += usize::from(found.is_none());
                }
            }
        }
        point.false_dcis = reports.values().map(HashSet::len).sum();
        Ok(point)
    }
}

fn scenario(station: Station, subframes: usize, settings: &Settings) -> Scenario {
    let mut radio = Radio::new(SUBCARRIER_HZ * station.cell.bandwidth.fft_size() as f64);
    radio.antennas = 2;
    let mut scenario = Scenario::new(radio, vec![station], subframes as f64 * 1e-3);
    (scenario.seed, scenario.lead_in_s) = (settings.seed, settings.lead_in_s);
    scenario
}

/// What was sent, each subframe with its count, and what was reported.
fn receive(
    scenario: &Scenario,
    config: Config,
) -> Result<(Vec<(usize, SentSubframe)>, Reports), Failure> {
    let Radio { rate_hz, antennas, .. } = scenario.radio;
    let count = |sample: f64| (sample / rate_hz * 1e3).round() as usize;
    let mut input = InputOptions::default();
    (input.rate_hz, input.channels) = (Some(rate_hz), Some(antennas));
    input.datatype = Some(if cfg!(target_endian = "big") { "cf32_be" } else { "cf32_le" }.parse()?);
    let (truth, sent) = mpsc::channel();
    let stream = Stream { generator: scenario.generate()?, truth, block: Cursor::default() };
    let mut source = Source::from_reader(stream, &input)?;

    let mut options = Options::default();
    options.config = config;
    let mut reports = Reports::new();
    let mut engine = Backend::Cpu.open(&EngineOptions::default())?;
    goshawk_receiver::decode(&mut source, &mut *engine, &options, |event| {
        if let Event::Subframe(subframe) = event {
            let dcis = subframe.dcis.iter().map(|dci| (dci.stti, dci.rnti, dci.payload));
            reports.entry(count(subframe.sample as f64)).or_default().extend(dcis);
        }
        ControlFlow::Continue(())
    })?;
    Ok((sent.try_iter().map(|it| (count(it.sample as f64), it)).collect(), reports))
}

/// A generator's samples as bytes. Its truth list goes to a channel.
struct Stream {
    generator: Generator,
    truth: Sender<SentSubframe>,
    block: Cursor<Vec<u8>>,
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.block.position() == self.block.get_ref().len() as u64 {
            let Some(block) = self.generator.next() else { return Ok(0) };
            let block = block.map_err(io::Error::other)?;
            self.block = Cursor::new(bytemuck::cast_slice(&block.samples).to_vec());
            block
                .subframes
                .into_iter()
                .try_for_each(|it| self.truth.send(it))
                .map_err(io::Error::other)?;
        }
        self.block.read(buffer)
    }
}
