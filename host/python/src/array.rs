//! The memory of a NumPy array, read in place and without the GIL.

use std::slice;
use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

#[derive(Clone)]
pub(crate) struct ArrayBytes(Arc<PyBuffer<u8>>);

impl ArrayBytes {
    pub(crate) fn new(buffer: PyBuffer<u8>) -> PyResult<Self> {
        if !buffer.is_c_contiguous() || buffer.buf_ptr().is_null() {
            return Err(PyValueError::new_err("the samples must lie in one block of memory"));
        }
        Ok(Self(Arc::new(buffer)))
    }
}

impl AsRef<[u8]> for ArrayBytes {
    #[allow(unsafe_code)]
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the block is contiguous, and its owner may neither move nor free it while the
        // buffer is held. As with NumPy's own functions that release the GIL, the caller must not
        // write to it meanwhile.
        unsafe { slice::from_raw_parts(self.0.buf_ptr().cast(), self.0.len_bytes()) }
    }
}
