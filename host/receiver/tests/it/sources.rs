//! What a source reports besides samples, and how a run ends.

use std::fs;
use std::io::{self, Cursor, Read};
use std::ops::ControlFlow;
use std::time::{Duration, UNIX_EPOCH};

use goshawk_engine::{Backend, EngineOptions};
use goshawk_receiver::{Datatype, Error, Event, GapCause, InputOptions, Options, Source, Summary};
use goshawk_synth::{Radio, Scenario};

use crate::harness::{Run, alone, station};

fn bytes(scenario: &Scenario) -> Vec<u8> {
    bytemuck::cast_slice(&scenario.record().unwrap().samples).to_vec()
}

fn live(reader: impl Read + Send + 'static) -> Source {
    let mut input = InputOptions::default();
    (input.rate_hz, input.datatype) = (Some(1.92e6), Some(Datatype::CF32));
    Source::from_reader(reader, &input).unwrap()
}

fn sigmf(global: &str, captures: &str, data: &[u8]) -> Source {
    let folder = tempfile::tempdir().unwrap();
    let metadata = format!(r#"{{"global": {{{global}}}, "captures": [{captures}]}}"#);
    fs::write(folder.path().join("a.sigmf-data"), data).unwrap();
    fs::write(folder.path().join("a.sigmf-meta"), metadata).unwrap();
    Source::open(folder.path().join("a"), &InputOptions::default()).unwrap()
}

const CF32: &str = r#""core:datatype": "cf32_le", "core:sample_rate": 1.92e6"#;

fn decode(
    mut source: Source,
    sink: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
) -> Result<Summary, Error> {
    let mut engine = Backend::Cpu.open(&EngineOptions::default()).unwrap();
    goshawk_receiver::decode(&mut source, &mut *engine, &Options::default(), sink)
}

struct Failing;

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("the radio is gone"))
    }
}

#[test]
fn all_before_a_read_error_is_reported_but_nothing_after_the_sink_breaks() {
    let samples = bytes(&alone(station(130, 6, 2), 0.4));
    for limit in [1, 100, 150, 390, usize::MAX] {
        let mut calls = 0;
        let outcome = decode(live(Cursor::new(samples.clone()).chain(Failing)), |_| {
            calls += 1;
            if calls < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        match outcome {
            Ok(_) => assert_eq!(calls, limit),
            Err(error) => {
                assert!(limit == usize::MAX && calls >= 398 && matches!(error, Error::Input(_)))
            }
        }
    }
}

#[test]
fn a_file_that_shrinks_meanwhile_is_an_error_after_all_that_was_read() {
    let samples = alone(station(131, 6, 2), 1.5).record().unwrap().samples;
    let integers = samples.iter().flat_map(|it| [it.re, it.im]).map(|it| (it * 8000.0) as i16);
    let integers: Vec<u8> = integers.flat_map(i16::to_le_bytes).collect();
    let folder = tempfile::tempdir().unwrap();
    // The cut comes before the samples that are being read ahead, or after them.
    for (name, bytes, kept_tenths) in [
        ("a.cs16", &integers[..], 3),
        ("b.cs16", &integers, 8),
        ("c.cf32", bytemuck::cast_slice(&samples), 8),
    ] {
        let (path, mut input) = (folder.path().join(name), InputOptions::default());
        fs::write(&path, bytes).unwrap();
        input.rate_hz = Some(1.92e6);
        let (file, mut subframes) = (fs::File::options().write(true).open(&path).unwrap(), 0);
        let outcome = decode(Source::open(&path, &input).unwrap(), |event| {
            file.set_len((bytes.len() / 10 * kept_tenths) as u64).unwrap();
            subframes += usize::from(matches!(event, Event::Subframe(_)));
            ControlFlow::Continue(())
        });
        let Err(Error::Input(error)) = outcome else { panic!("{name}: {outcome:?}") };
        let message = error.to_string();
        assert!(message.contains(name) && message.contains("became shorter"), "{message}");
        assert!(subframes.abs_diff(150 * kept_tenths) < 5, "{subframes} of {name}");
    }
}

#[test]
fn endless_input_without_a_cell_gets_its_diagnosis_early() {
    let noise = bytes(&Scenario::new(Radio::new(1.92e6), Vec::new(), 1.5));
    for (start, reason, by_s) in
        [(Vec::new(), "so far: it is silent", 0.2), (noise, "no cell found so far", 1.3)]
    {
        let source = live(Cursor::new(start).chain(io::repeat(0)));
        let monitor = source.monitor();
        let sink = |event: Event<'_>| {
            assert!(matches!(event, Event::Warning(line) if line.contains(reason)), "{event:?}");
            ControlFlow::Break(())
        };
        decode(source, sink).unwrap();
        assert!((monitor.position() as f64) < by_s * 1.92e6, "{reason}");
    }
}

#[test]
fn a_cell_that_comes_on_in_live_input_is_decoded_within_a_quarter_second() {
    let (first, mut late) = (station(131, 6, 2), station(132, 6, 2));
    (late.on_air_s.start, late.snr_db, late.elapsed_s) = (0.425, 22.0, first.elapsed_s);
    let scenario = Scenario::new(Radio::new(1.92e6), vec![first, late], 1.0);
    let run = Run::of_source(
        &scenario,
        live(Cursor::new(bytes(&scenario))),
        Vec::new(),
        &Options::default(),
    );
    run.assert_cells();
    assert!(run.cells[1].sample < 1920 * (425 + 250), "{:?}", run.cells);
}

#[test]
fn a_marked_retune_ends_the_cells_and_gives_later_ones_their_true_frequency_and_time() {
    let (before, mut after) = (station(133, 6, 2), station(134, 6, 2));
    after.offset_hz = 200e3;
    let data = [bytes(&alone(before, 0.105)), bytes(&alone(after, 0.1))].concat();
    let captures = r#"{"core:frequency": 800e6, "core:datetime": "1970-01-01T00:00:10Z"},
        {"core:sample_start": 96000, "core:frequency": 800.0001e6, "core:datetime": "1970-01-01T00:00:10Z"},
        {"core:sample_start": 201600, "core:frequency": 810e6, "core:datetime": "1970-01-01T00:00:20Z"}"#;
    let (mut subframes, mut gaps) = ([0; 2], Vec::new());
    let summary = decode(sigmf(CF32, captures, &data), |event| {
        match event {
            Event::Subframe(it) => {
                subframes[it.cell.index] += 1;
                let expected = Duration::from_secs_f64(
                    [10.0, 20.0 - 0.105][it.cell.index] + it.sample as f64 / 1.92e6,
                );
                let time = it.wall_clock.unwrap().duration_since(UNIX_EPOCH).unwrap();
                assert!(time.abs_diff(expected) < Duration::from_micros(1));
            }
            Event::Gap(gap) => gaps.push((gap.sample, gap.cause)),
            _ => {}
        }
        ControlFlow::Continue(())
    });
    let offsets: Vec<_> =
        summary.unwrap().cells.iter().map(|it| (it.offset_hz / 1e3).round()).collect();
    assert_eq!((offsets, gaps), (vec![0.0, 10_200.0], vec![(201_600, GapCause::CellGone)]));
    assert!(subframes[0] >= 104 && subframes[1] >= 99, "{subframes:?}");
}

#[test]
fn more_samples_than_memory_may_hold_are_refused_at_once() {
    let mut input = InputOptions::default();
    (input.rate_hz, input.datatype, input.channels) = (Some(500e6), "cf64".parse().ok(), Some(64));
    let source = Source::from_reader(io::repeat(0), &input).unwrap();
    let monitor = source.monitor();
    let error = decode(source, |_| ControlFlow::Continue(())).unwrap_err();
    assert!(error.to_string().contains("fewer channels") && monitor.position() == 0, "{error}");
}
