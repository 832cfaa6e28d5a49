//! The module `goshawk._native`: runs a command on a thread of its own, and hands its rows to
//! Python as columns. `goshawk/` makes data frames of them.

mod array;
mod column;
mod members;
mod tables;
mod worker;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Duration;

use goshawk::embed::{Cause, Command, Failure};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::array::ArrayBytes;
use crate::worker::{Message, Worker};

pyo3::import_exception!(goshawk.errors, DeviceError);
pyo3::import_exception!(goshawk.errors, InputError);
pyo3::import_exception!(goshawk.errors, NoCellError);

/// Ctrl-C is noticed within this time.
const SIGNAL_CHECK: Duration = Duration::from_millis(50);

/// A command that is running. It yields each warning as a string, and each piece of its trace as
/// a dictionary of tables.
#[pyclass(frozen, module = "goshawk._native")]
struct Run {
    /// `None` once it is closed.
    worker: Mutex<Option<Worker>>,
    /// Held here too, so that it is released by a thread that has the GIL.
    _array: Option<ArrayBytes>,
}

#[pymethods]
impl Run {
    #[staticmethod]
    fn scan(flags: Vec<OsString>, array: Option<PyBuffer<u8>>) -> PyResult<Self> {
        let array = array.map(ArrayBytes::new).transpose()?;
        let samples = array.clone().map(|array| Box::new(array) as _);
        Self::start(Command::Scan { flags, samples }, None, array)
    }

    #[staticmethod]
    fn decode(
        flags: Vec<OsString>,
        array: Option<PyBuffer<u8>>,
        piece_s: Option<f64>,
    ) -> PyResult<Self> {
        let array = array.map(ArrayBytes::new).transpose()?;
        let samples = array.clone().map(|array| Box::new(array) as _);
        Self::start(Command::Decode { flags, samples }, piece_s, array)
    }

    #[staticmethod]
    fn read_trace(path: PathBuf, piece_s: Option<f64>) -> PyResult<Self> {
        Self::start(Command::ReadTrace { path }, piece_s, None)
    }

    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        loop {
            match py.detach(|| self.receive())? {
                Message::Pending => py.check_signals()?,
                Message::Warning(text) => return Ok(Some(text.into_pyobject(py)?.into_any())),
                Message::Piece(tables) => return Ok(Some(tables.into_python(py)?.into_any())),
                Message::Ended(result) => return result.map(|()| None).map_err(exception),
            }
        }
    }

    /// Stops the command, and lets go of its input.
    fn close(&self, py: Python<'_>) {
        py.detach(|| drop(self.worker.lock().map(|mut worker| worker.take())));
    }
}

impl Run {
    fn start(command: Command, piece_s: Option<f64>, array: Option<ArrayBytes>) -> PyResult<Self> {
        Ok(Self { worker: Mutex::new(Some(Worker::spawn(command, piece_s)?)), _array: array })
    }

    fn receive(&self) -> PyResult<Message> {
        let worker = self.worker.lock().ok();
        let message = worker.as_ref().and_then(|worker| worker.as_ref()?.receive(SIGNAL_CHECK));
        message.ok_or_else(|| PyRuntimeError::new_err("the decoder has stopped"))
    }
}

fn exception(Failure { cause, message }: Failure) -> PyErr {
    match cause {
        Cause::Input => InputError::new_err(message),
        Cause::Device => DeviceError::new_err(message),
        Cause::NoCell => NoCellError::new_err(message),
    }
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Run>()
}
