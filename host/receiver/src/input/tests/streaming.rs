use std::io::{self, Cursor, Read, Write};
use std::thread;
use std::time::{Duration, Instant};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// A reader that gives at most five bytes at a time.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Read::by_ref(&mut self.0).take(5).read(buffer)
    }
}

/// The pieces that `is_valid` should be cut into from `first` on.
fn model(is_valid: &[bool], mut first: usize, step: usize) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for run in is_valid[first.min(is_valid.len())..].chunk_by(|a, b| a == b) {
        for part in run.chunks(if run[0] { step } else { run.len() }) {
            let (at, count) = (first as u64, part.len());
            pieces.push(match run[0] {
                true => Piece::Samples { first: at, count },
                false => {
                    Piece::Gap { first: at, count: count as u64, cause: GapCause::InvalidSamples }
                }
            });
            first += count;
        }
    }
    pieces
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn pieces_depend_on_the_samples_alone(
        runs in prop::collection::vec(prop_oneof![1..4usize, 1..6000usize], 1..7),
        starts_valid: bool,
        step in 1..3000usize,
        start in 0..500usize,
    ) {
        let flags = runs.iter().enumerate().map(|(i, &len)| vec![(i % 2 == 0) == starts_valid; len]);
        let is_valid = flags.collect::<Vec<_>>().concat();
        let mut samples = ramp(is_valid.len());
        for (index, sample) in samples.iter_mut().enumerate().filter(|(i, _)| !is_valid[*i]) {
            if index % 2 == 0 { sample.re = f32::NAN } else { sample.im = f32::NEG_INFINITY }
        }
        let valid: Vec<_> = samples.iter().skip(start).copied().filter(|s| s.is_finite()).collect();
        let pipe = Trickle(Cursor::new(bytemuck::cast_slice(&samples).to_vec()));
        let options = with_type(Datatype::CF32);
        for source in [Source::from_reader(pipe, &options), Source::from_samples(samples, &options)] {
            let mut source = source.unwrap();
            source.skip_to(start as u64).unwrap();
            let drained = drain(source, step).unwrap();
            prop_assert_eq!(drained.pieces, model(&is_valid, start, step));
            prop_assert_eq!(&drained.samples, &valid);
        }
    }
}

#[test]
fn a_part_of_a_sample_is_dropped_with_a_warning() {
    let bytes = [ci16(&ramp(100)), vec![1, 2, 3]].concat();
    let pipe = Source::from_reader(Cursor::new(bytes.clone()), &with_type(Datatype::CI16));
    for source in [open_file("cut.cs16", bytes), pipe] {
        let drained = drain(source.unwrap(), 50).unwrap();
        assert_eq!(drained.samples, ramp(100));
        assert!(drained.warnings.contains("part of a sample"));
    }
}

#[test]
fn stop_ends_a_source_that_waits_for_a_silent_pipe() {
    let (reader, mut writer) = io::pipe().unwrap();
    let source = Source::from_reader(reader, &with_type(Datatype::CI16)).unwrap();
    let monitor = source.monitor();
    let consumer = thread::spawn(move || samples_of(Ok(source)));
    writer.write_all(&ci16(&ramp(77))).unwrap();
    wait_until(|| monitor.position() == 77);
    monitor.stop();
    assert_eq!(consumer.join().unwrap(), ramp(77));
}

#[test]
fn an_unread_pipe_backs_up() {
    let source = Source::from_reader(io::repeat(1), &with_type(Datatype::CU8)).unwrap();
    let monitor = source.monitor();
    wait_until(|| monitor.is_backing_up());
    drop(source);
    assert!(!monitor.is_backing_up());
}

#[test]
fn a_pipe_that_fails_or_is_empty_says_so() {
    struct Failing;
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the radio is gone"))
        }
    }
    let options = with_type(Datatype::CU8);
    assert_refused(Source::from_reader(Failing, &options), "the stream: the radio is gone");
    assert_refused(Source::from_reader(io::empty(), &options), "no samples");
}

fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "the condition never came true");
        thread::sleep(Duration::from_millis(5));
    }
}
