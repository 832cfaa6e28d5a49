//! The receiver's entry points.

use std::ops::ControlFlow;

use goshawk_engine::{Backend, Engine, EngineOptions};

use super::receiver::{Receiver, Run};
use crate::{Error, Event, Options, Source, Summary};

/// Lists the cells at the start of the recording, or the first that appear. With a duration, it
/// also lists those that appear within that. Each is decoded for 0.1 s, or for up to 0.5 s until
/// its SIB1 is read.
///
/// It runs on the current rayon pool.
pub fn scan(source: &mut Source, options: &Options) -> Result<Summary, Error> {
    let mut warnings = Vec::new();
    let summary = scan_with(source, options, |line| warnings.push(line.to_owned()))?;
    Ok(Summary { warnings, ..summary })
}

/// Like [`scan`], but passes each warning to `warn` as it comes up, which suits live input.
pub fn scan_with(
    source: &mut Source,
    options: &Options,
    mut warn: impl FnMut(&str) + Send,
) -> Result<Summary, Error> {
    let mut engine = Backend::Cpu.open(&EngineOptions::default())?;
    Receiver::new(source, &mut *engine, options, Run::Scan)?.run(&mut |event| {
        if let Event::Warning(line) = event {
            warn(line);
        }
        ControlFlow::Continue(())
    })
}

/// Finds every cell and passes each of its subframes to `sink`, with the DCIs in it.
///
/// Reports lag some 0.3 s behind live input, since a later subframe can confirm an RNTI. The run
/// ends with the input, or when `sink` breaks, after which it is not called again. All before a
/// read error is reported. It runs on the current rayon pool.
pub fn decode(
    source: &mut Source,
    engine: &mut dyn Engine,
    options: &Options,
    mut sink: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
) -> Result<Summary, Error> {
    Receiver::new(source, engine, options, Run::Decode)?.run(&mut sink)
}
