//! Checks and times one engine.

use std::mem;
use std::time::{Duration, Instant};

use goshawk_engine::workload::Workload;
use goshawk_engine::{Backend, Batch, Decoded, Engine, EngineError, EngineOptions, Profile};
use goshawk_lte::coding::CRC_BITS;
use goshawk_receiver::FrontEndKind;

use super::results::{
    DeviceCost, EngineResults, Kind, Measurement, Point, StageTime, WholeDecoder,
};
use super::whole_decoder::Scene;
use crate::console;

/// A batch is skipped if it is expected to take this many times a measurement's duration.
const PATIENCE: u32 = 5;

/// Batches that a device holds while its throughput is measured.
const IN_FLIGHT: usize = 3;

/// A batch that takes this long tells an engine's pace apart from its fixed costs.
const LONG_BATCH: Duration = Duration::from_millis(20);

/// A batch and the reference's result.
pub(super) struct Case {
    pub(super) workload: Workload,
    pub(super) subframes: usize,
    pub(super) batch: Batch,
    pub(super) expected: Decoded,
    pub(super) may_be_skipped: bool,
}

/// An engine, and what has been measured of it.
pub(crate) struct Contender {
    engine: Box<dyn Engine>,
    name: String,
    decoded: Decoded,
    /// The shortest time for a decode in the warm-up.
    pace: Duration,
    measurements: Vec<Measurement>,
    skipped: Vec<Point>,
    mismatch: Option<Point>,
    whole_decoder: Vec<WholeDecoder>,
}

impl Contender {
    pub(crate) fn open(backend: Backend, options: &EngineOptions) -> Result<Self, EngineError> {
        let name = match options.instruction_set.filter(|_| backend == Backend::Cpu) {
            Some(set) => format!("cpu-{}", set.name()),
            None => backend.name().to_owned(),
        };
        Ok(Self::new(backend.open(options)?, name))
    }

    fn new(engine: Box<dyn Engine>, name: String) -> Self {
        Self {
            engine,
            name,
            decoded: Decoded::default(),
            pace: Duration::MAX,
            measurements: Vec::new(),
            skipped: Vec::new(),
            mismatch: None,
            whole_decoder: Vec::new(),
        }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// Lets the engine compile what it needs, and learns its pace on growing batches.
    pub(super) fn warm_up(&mut self) -> Result<(), EngineError> {
        self.time(&Workload::OneUe.batch(0, 1))?;
        for subframes in [1, 4, 16, 64] {
            let batch = Workload::OneUe.batch(0, subframes);
            let time = self.time(&batch)?.min(self.time(&batch)?);
            self.pace = self.pace.min(time / batch.candidates().len() as u32);
            if time > LONG_BATCH {
                break;
            }
        }
        Ok(())
    }

    /// Measures `case` for about `duration`, if the engine is right and fast enough.
    pub(super) fn measure(&mut self, case: &Case, duration: Duration) -> Result<(), EngineError> {
        if self.mismatch.is_some() {
            return Ok(());
        }
        let decodes = case.batch.candidates().len();
        let point = Point { workload: case.workload.name(), subframes: case.subframes, decodes };
        if case.may_be_skipped && self.pace.saturating_mul(decodes as u32) > duration * PATIENCE {
            self.skipped.push(point);
            return Ok(());
        }
        self.time(&case.batch)?;
        let measurement = if self.decoded == case.expected {
            Some(self.time_case(case, point, duration)?)
        } else {
            None
        };
        match measurement.filter(|_| self.decoded == case.expected) {
            Some(measurement) => self.measurements.push(measurement),
            None => self.mismatch = Some(point),
        }
        Ok(())
    }

    pub(super) fn finish(&mut self) -> EngineResults {
        if let Some(Point { workload, .. }) = self.mismatch {
            console::error(format_args!(
                "{} differs from the reference on {workload}; `goshawk verify` shows where",
                self.name
            ));
            self.measurements.clear();
        }
        EngineResults {
            name: self.name.clone(),
            kind: self.kind(),
            description: self.engine.description(),
            mismatch: self.mismatch,
            measurements: mem::take(&mut self.measurements),
            skipped: mem::take(&mut self.skipped),
            samples_to_dcis: mem::take(&mut self.whole_decoder),
        }
    }

    /// Whether the whole decoder would take minutes on it.
    pub(super) fn is_too_slow_for_samples(&self) -> bool {
        self.engine.backend() == Backend::Reference || self.kind() != Kind::Hardware
    }

    /// Measures the whole decoder, on a GPU with either front end.
    pub(super) fn decode(&mut self, scene: &Scene) -> anyhow::Result<()> {
        let rounds = if self.is_too_slow_for_samples() { 1 } else { 3 };
        for &front_end in FrontEndKind::ALL.iter().filter(|_| self.mismatch.is_none()) {
            if front_end == FrontEndKind::Cpu || self.engine.backend() == Backend::Gpu {
                self.whole_decoder.push(scene.measure(&mut *self.engine, front_end, rounds)?);
            }
        }
        Ok(())
    }

    fn kind(&self) -> Kind {
        match self.engine.backend() {
            Backend::FpgaSim => Kind::Simulation,
            _ if self.engine.description().contains("software adapter") => Kind::Software,
            _ => Kind::Hardware,
        }
    }

    /// Latency is that of one batch at a time. A device then gets half of the time to show its
    /// throughput with several.
    fn time_case(
        &mut self,
        case: &Case,
        point: Point,
        duration: Duration,
    ) -> Result<Measurement, EngineError> {
        let is_device = self.engine.profile().is_some();
        let share = if is_device { duration / 2 } else { duration };
        let (mut latencies, mut profiles) = (Vec::new(), Vec::<Profile>::new());
        let start = Instant::now();
        while latencies.is_empty() || start.elapsed() < share {
            latencies.push(self.time(&case.batch)?);
            profiles.extend(self.engine.profile());
        }
        let mean = latencies.iter().sum::<Duration>() / latencies.len() as u32;
        let period = if is_device { self.stream(&case.batch, share)? } else { mean };

        let per_second = |count: usize| count as f64 / period.as_secs_f64();
        let candidates = case.batch.candidates().iter();
        let bits = candidates.map(|each| usize::from(each.payload_bits) + CRC_BITS).sum();
        Ok(Measurement {
            point,
            decodes_per_s: per_second(point.decodes),
            mbit_per_s: per_second(bits) / 1e6,
            cells_in_real_time: per_second(case.subframes * case.workload.cells()) / 1e3,
            latency_samples: latencies.len(),
            latency_median_us: percentile_us(&mut latencies, 50),
            latency_p99_us: percentile_us(&mut latencies, 99),
            device: device_cost(&profiles, point),
        })
    }

    fn time(&mut self, batch: &Batch) -> Result<Duration, EngineError> {
        let start = Instant::now();
        self.engine.decode(batch, &mut self.decoded)?;
        Ok(start.elapsed())
    }

    /// The mean time for a batch while the device always has more waiting.
    fn stream(&mut self, batch: &Batch, duration: Duration) -> Result<Duration, EngineError> {
        let start = Instant::now();
        let (mut submitted, mut collected) = (0, 0);
        loop {
            let goes_on = submitted < 2 || start.elapsed() < duration;
            if goes_on && submitted - collected < IN_FLIGHT {
                self.engine.submit(batch)?;
                submitted += 1;
            } else if collected < submitted {
                self.engine.collect(&mut self.decoded)?;
                collected += 1;
            } else {
                return Ok(start.elapsed() / collected as u32);
            }
        }
    }
}

/// The least of `times` that `percent` of them do not exceed.
fn percentile_us(times: &mut [Duration], percent: usize) -> f64 {
    let rank = (times.len() * percent).div_ceil(100) - 1;
    times.select_nth_unstable(rank).1.as_secs_f64() * 1e6
}

/// The median times of `profiles` and the counts of the last, for each subframe.
fn device_cost(profiles: &[Profile], point: Point) -> Option<DeviceCost> {
    let last = profiles.last()?;
    let subframes = point.subframes as f64;
    let median = |time: &dyn Fn(&Profile) -> Duration| {
        percentile_us(&mut profiles.iter().map(time).collect::<Vec<_>>(), 50) / subframes
    };
    let stage = |(index, &(name, _))| {
        let time = |profile: &Profile| profile.stages.get::<usize>(index).map(|stage| stage.1);
        StageTime { name, us: median(&|profile| time(profile).unwrap_or_default()) }
    };
    Some(DeviceCost {
        host_us: median(&|profile| profile.host_time),
        bytes_up: last.bytes_up as f64 / subframes,
        bytes_down: last.bytes_down as f64 / subframes,
        dispatches: last.dispatches as f64 / subframes,
        stages: last.stages.iter().enumerate().map(stage).collect(),
        cycles_per_decode: last.device_cycles.map(|cycles| cycles as f64 / point.decodes as f64),
    })
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use goshawk_engine::reference;

    use super::*;

    /// A device that flips a bit of every result after the first `good` ones.
    struct Device {
        good: usize,
        results: VecDeque<Decoded>,
    }

    impl Engine for Device {
        fn backend(&self) -> Backend {
            Backend::FpgaSim
        }

        fn description(&self) -> String {
            String::new()
        }

        fn submit(&mut self, batch: &Batch) -> Result<(), EngineError> {
            let mut result = reference::decode(batch);
            result.verdicts[0].mask ^= u16::from(self.good == 0);
            self.good = self.good.saturating_sub(1);
            self.results.push_back(result);
            Ok(())
        }

        fn collect(&mut self, decoded: &mut Decoded) -> Result<(), EngineError> {
            *decoded = self.results.pop_front().ok_or(EngineError::NothingSubmitted)?;
            Ok(())
        }

        fn profile(&self) -> Option<Profile> {
            let mut profile = Profile::default();
            profile.stages = vec![("viterbi", Duration::from_micros(10))];
            (profile.bytes_up, profile.device_cycles) = (1000, Some(12_000));
            Some(profile)
        }
    }

    fn measure(good: usize, pace: Duration) -> EngineResults {
        let device = Device { good, results: VecDeque::new() };
        let mut contender = Contender { pace, ..Contender::new(Box::new(device), String::new()) };
        let (workload, subframes) = (Workload::Subslots, 2);
        let batch = workload.batch(1, subframes);
        let expected = reference::decode(&batch);
        let case = Case { workload, subframes, batch, expected, may_be_skipped: true };
        contender.measure(&case, Duration::from_millis(1)).unwrap();
        contender.finish()
    }

    #[test]
    fn a_devices_costs_are_given_for_each_subframe() {
        let results = measure(usize::MAX, Duration::ZERO);
        let cost = results.measurements[0].device.as_ref().unwrap();
        assert_eq!((cost.bytes_up, cost.cycles_per_decode), (500.0, Some(100.0)));
        assert!((cost.stages[0].us - 5.0).abs() < 1e-9);
        assert_eq!(results.label(), " (simulation)");
    }

    #[test]
    fn an_engine_that_is_wrong_at_once_or_later_gets_no_figure() {
        for good in [0, 1] {
            let results = measure(good, Duration::ZERO);
            assert!(results.mismatch.is_some() && results.measurements.is_empty());
        }
    }

    #[test]
    fn a_batch_that_would_take_too_long_is_skipped() {
        let results = measure(usize::MAX, Duration::from_secs(1));
        assert_eq!((results.skipped.len(), results.measurements.len()), (1, 0));
    }

    #[test]
    fn percentiles_are_nearest_ranks() {
        let mut times: Vec<_> = (1..=200).rev().map(Duration::from_secs).collect();
        assert_eq!([50, 99].map(|percent| percentile_us(&mut times, percent)), [100e6, 198e6]);
    }
}
