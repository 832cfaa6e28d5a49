//! The two runs, [`scan`] and [`decode`].
//!
//! `decode` goes in steps of 20 ms. Within a step, subframes are independent and spread over the
//! threads, while one task reads ahead and another reports what is decided. All that is learnt
//! takes effect between steps, so the output depends on neither timing, threads nor back end.

mod cancel;
mod cells;
mod decoder;
mod dispatch;
mod lookout;
mod prepare;
mod track;
mod work;

use std::ops::{ControlFlow, Range};

use goshawk_engine::Engine;

use crate::signal::{Intake, Window};
use crate::{Error, Event, Options, Source, Summary};
use lookout::{Lookout, THOROUGH_S};

/// Lists the cells at the start of the recording, or the first that appear. With a duration, it
/// also lists those that appear within that.
///
/// It runs on the current rayon pool.
pub fn scan(source: &mut Source, options: &Options) -> Result<Summary, Error> {
    let wanted = wanted_samples(source, options)?;
    let mut lookout = Lookout::new(source, options, wanted.start)?;
    let mut window = Window::new(source);
    let mut intake = Intake::new(source, wanted.start)?;
    let mut known = Vec::new();
    while lookout.next_search() < wanted.end
        && (options.duration_s.is_some() || !lookout.has_wanted_cell())
    {
        let sample = lookout.next_search().max(window.end());
        intake.reclaim(&mut window, i64::MAX);
        intake.skip_to(sample)?;
        intake.read_to(sample + window.samples(THOROUGH_S))?;
        intake.deliver(&mut window);
        if window.end() <= sample {
            break;
        }
        for acquired in lookout.search(&mut window, sample, known.clone()) {
            lookout.register(&acquired, sample);
            known.push(acquired);
        }
    }
    lookout.warnings.append(&mut intake.source.take_warnings());
    Ok(lookout.summary(covered(&wanted, &window)))
}

/// Finds every cell and passes each of its subframes to `sink`, with the DCIs in it.
///
/// Reports lag some 0.3 s behind the input, since a later subframe can confirm an RNTI. The run
/// ends with the input, or when `sink` breaks. It runs on the current rayon pool.
pub fn decode(
    source: &mut Source,
    engine: &mut dyn Engine,
    options: &Options,
    mut sink: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
) -> Result<Summary, Error> {
    decoder::Decoder::new(source, engine, options)?.run(&mut sink)
}

/// The samples that `options` ask about.
fn wanted_samples(source: &Source, options: &Options) -> Result<Range<i64>, Error> {
    /// Beyond any recording, with room to add to it.
    const NEVER: f64 = (1_i64 << 60) as f64;
    let (info, start_s, duration_s) =
        (source.info(), options.start_s, options.duration_s.unwrap_or(f64::INFINITY));
    if !(start_s.is_finite() && start_s >= 0.0 && duration_s > 0.0) {
        return Err(Error::Unusable(format!(
            "the start ({start_s} s) must not be negative, and the duration ({duration_s} s) must be positive"
        )));
    }
    let [start, end] = [start_s, start_s + duration_s]
        .map(|seconds| (seconds * info.rate_hz).round().min(NEVER) as i64);
    match info.samples {
        Some(samples) if start as u64 >= samples => {
            let length_s = samples as f64 / info.rate_hz;
            Err(Error::Unusable(format!(
                "the start is at {start_s} s, but the recording ends at {length_s:.3} s"
            )))
        }
        _ => Ok(start..end),
    }
}

fn covered(wanted: &Range<i64>, window: &Window) -> u64 {
    (wanted.end.min(window.end()) - wanted.start).max(0) as u64
}
