//! Time-outs for the calls into a driver that take none.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, panic, thread};

use thiserror::Error;

/// That of a main thread, which shader compilers expect.
const STACK_BYTES: usize = 8 << 20;

/// Why a call has no result. It reads as the end of a sentence about the call.
#[derive(Debug, Error)]
pub(super) enum Unfinished {
    #[error("did not finish within {} s", .0.as_secs_f64())]
    Late(Duration),
    #[error("could not start its thread: {0}")]
    NoThread(#[from] io::Error),
}

/// Runs `call` on a thread of its own, which is left behind after `time_out`.
pub(super) fn within<T: Send + 'static>(
    time_out: Duration,
    call: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Unfinished> {
    let (running, ended) = mpsc::channel::<()>();
    let builder = thread::Builder::new().name("gpu driver".into()).stack_size(STACK_BYTES);
    let thread = builder.spawn(move || {
        let _running = running;
        call()
    })?;
    if ended.recv_timeout(time_out) == Err(RecvTimeoutError::Timeout) {
        return Err(Unfinished::Late(time_out));
    }
    Ok(thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_that_blocks_is_left_behind() {
        let (_release, released) = mpsc::channel::<()>();
        let error = within(Duration::from_millis(10), move || released.recv()).unwrap_err();
        assert_eq!(error.to_string(), "did not finish within 0.01 s");
    }

    #[test]
    #[should_panic(expected = "in the driver")]
    fn a_panic_reaches_the_caller() {
        within(Duration::MAX, || panic!("in the driver")).ok();
    }
}
