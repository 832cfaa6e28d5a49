use std::io;
use std::sync::Arc;

use super::*;

/// Gives blocks of 100 samples of [`ramp`] at these indices, and then nothing or an error.
struct Scripted {
    firsts: std::vec::IntoIter<usize>,
    fails: bool,
    _is_open: Arc<()>,
}

impl RadioDriver for Scripted {
    fn receive(&mut self, bytes: &mut Vec<u8>) -> io::Result<Reception> {
        let Some(first) = self.firsts.next() else {
            return if self.fails { Err(io::Error::other("gone")) } else { Ok(Reception::Timeout) };
        };
        bytes.extend(ci16(&ramp(first + 100)[first..]));
        Ok(Reception::Samples { time_ns: Some((first as f64 / RATE_HZ * 1e9) as i64 + 12_345) })
    }
}

fn radio(fails: bool, _is_open: Arc<()>) -> Source {
    let firsts = vec![0, 100, 250, 350, 450].into_iter();
    let options = InputOptions { centre_hz: Some(739e6), ..with_type(Datatype::CI16) };
    Source::from_radio("the radio", Scripted { firsts, fails, _is_open }, &options).unwrap()
}

fn pieces_to_the_failure(source: &mut Source) -> Vec<Piece> {
    let (mut pieces, mut buffer) = (Vec::new(), Vec::new());
    loop {
        match source.read(160, &mut buffer) {
            Ok(piece) => pieces.push(piece),
            Err(error) => {
                assert!(error.is_radio_failure() && error.to_string() == "the radio: gone");
                return pieces;
            }
        }
    }
}

#[test]
fn blocks_are_joined_up_to_a_gap_and_all_come_before_a_failure() {
    let pieces = pieces_to_the_failure(&mut radio(true, Arc::default()));
    let samples = |first, count| Piece::Samples { first, count };
    let gap = Piece::Gap { first: 200, count: 50, cause: GapCause::LostSamples };
    assert!(matches!(pieces[0], Piece::Mark(Mark { sample: 0, change: Change::Time(_) })));
    assert_eq!(
        pieces[1..],
        [samples(0, 160), samples(160, 40), gap, samples(250, 160), samples(410, 140)]
    );
}

#[test]
fn a_silent_radio_can_be_stopped_and_is_closed_with_its_source() {
    let is_open = Arc::new(());
    let mut source = radio(false, Arc::clone(&is_open));
    assert_eq!(source.skip_to(550), Ok(550));
    assert!(matches!(source.read(9, &mut Vec::new()), Ok(Piece::Mark(_))));
    source.monitor().stop();
    assert_eq!(source.read(9, &mut Vec::new()), Ok(Piece::End));
    drop(source);
    assert_eq!(Arc::strong_count(&is_open), 1);
}

#[test]
fn a_recording_has_the_samples_gaps_frequency_and_time_even_of_what_was_skipped() {
    let scratch = Scratch::new();
    let record = || radio(true, Arc::default()).recorded_as(scratch.path("b3.1815"));
    drop(record().unwrap());
    let mut live = record().unwrap();
    live.skip_to(30).unwrap();
    let Piece::Mark(Mark { change: Change::Time(time), .. }) = pieces_to_the_failure(&mut live)[0]
    else {
        panic!("the time comes first");
    };

    let kept = Source::open(scratch.path("b3.1815"), &InputOptions::default()).unwrap();
    let expected = StreamInfo { samples: Some(550), start_time: Some(time), ..live.info().clone() };
    assert_eq!(kept.info(), &expected);
    let drained = drain(kept, 300).unwrap();
    assert_eq!(
        drained.pieces[1],
        Piece::Gap { first: 200, count: 50, cause: GapCause::LostSamples }
    );
    assert_eq!(drained.samples, [&ramp(200), &ramp(550)[250..]].concat());

    assert_refused(record(), "b3.1815.sigmf-meta: it exists");
    let file = open_file("a.cs8", [0; 8]).unwrap();
    assert_refused(file.recorded_as(scratch.path("copy")), "only a radio or a pipe");
}
