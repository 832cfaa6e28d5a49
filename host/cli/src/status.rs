//! Exit statuses.

use std::error::Error;
use std::io;
use std::process::ExitCode;

use goshawk_engine::EngineError;
use goshawk_receiver::InputError;

use crate::radio::RadioFailure;

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Done = 0,
    /// No cell was found, or a verification failed.
    Negative = 1,
    BadInput = 2,
    DeviceFailure = 3,
    /// Ctrl-C stopped it before the end of a file.
    Interrupted = 130,
}

impl Status {
    /// The status for a command that failed with `error`.
    pub(crate) fn of(error: &anyhow::Error) -> Self {
        let closed_pipe = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
        if error.downcast_ref().is_some_and(closed_pipe) {
            // The reader of standard output, such as `head`, has all that it wants.
            Self::Done
        } else if error.chain().any(is_of_a_device) {
            Self::DeviceFailure
        } else {
            Self::BadInput
        }
    }
}

fn is_of_a_device(cause: &(dyn Error + 'static)) -> bool {
    cause.is::<EngineError>()
        || cause.is::<RadioFailure>()
        || cause.downcast_ref().is_some_and(InputError::is_radio_failure)
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}
