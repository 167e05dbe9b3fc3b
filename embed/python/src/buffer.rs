//! The bytes of a Python object, without a copy.
#![allow(unsafe_code)]

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyBufferError;
use pyo3::prelude::*;
use pyo3::types::PyMemoryView;

pub(crate) struct Buffer(PyUntypedBuffer);

impl Buffer {
    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        // PyO3 needs a shape and strides, which a view has even if its object gives none.
        let view = PyMemoryView::from(object)?;
        if !view.getattr("c_contiguous")?.is_truthy()? {
            return Err(PyBufferError::new_err("the buffer is not contiguous; pass bytes(buffer)"));
        }
        let is_scalar = !view.getattr("ndim")?.is_truthy()?;
        PyUntypedBuffer::get(&if is_scalar { view.call_method1("cast", ("B",))? } else { view.into_any() })
            .map(Self)
    }

    pub fn bytes(&self) -> &[u8] {
        if self.0.len_bytes() == 0 {
            return &[];
        }
        // SAFETY: an exporter keeps so many contiguous bytes in place until the buffer is released. As with hashlib, the
        // caller must not write to them meanwhile.
        unsafe { std::slice::from_raw_parts(self.0.buf_ptr().cast(), self.0.len_bytes()) }
    }
}
