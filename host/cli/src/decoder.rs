//! A decode that is ready to run, as `decode`, `monitor` and the Python package set it up.

use std::ops::ControlFlow;

use goshawk_engine::Engine;
use goshawk_receiver::{Error, Event, Options, Source, Summary};
use rayon::ThreadPool;

use crate::engine_args::EngineArgs;
use crate::output::Selection;
use crate::search_args::SearchArgs;

pub(crate) struct Decoder {
    pub(crate) source: Source,
    pub(crate) options: Options,
    pool: ThreadPool,
    engine: Box<dyn Engine>,
}

impl Decoder {
    /// Asks of the receiver what the `selection` of rows needs.
    pub(crate) fn new(
        source: Source,
        search: &SearchArgs,
        engine: &EngineArgs,
        selection: &Selection,
    ) -> anyhow::Result<Self> {
        let mut options = search.options(source.info())?;
        options.min_confidence = Some(selection.min_confidence).filter(|&least| least > 0.0);
        options.measure_power = selection.subframes;
        engine.choose_front_end(&mut options);
        let pool = search.pool()?;
        let engine = pool.install(|| engine.open())?;
        Ok(Self { source, options, pool, engine })
    }

    pub(crate) fn run(
        &mut self,
        mut sink: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
    ) -> Result<Summary, Error> {
        let Self { source, options, pool, engine } = self;
        if let Some(warning) = engine.warning() {
            // A sink that wants no more says so again at its next event.
            let _ = sink(Event::Warning(&warning));
        }
        pool.install(|| goshawk_receiver::decode(source, &mut **engine, options, sink))
    }

    /// Such as `cpu (avx2, 32 lanes, 4 threads)`. An engine counts the pool that it is asked in.
    pub(crate) fn engine_name(&mut self) -> String {
        let Self { pool, engine, .. } = self;
        pool.install(move || format!("{} ({})", engine.backend().name(), engine.description()))
    }
}
