//! The values of one key.

use std::collections::HashMap;

use goshawk::embed::Type;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyTuple};

pub(crate) struct Column {
    pub(crate) name: String,
    /// For a key that goshawk does not print, that of its first value.
    declared: Option<Type>,
    /// An integer, the bits of a float, 0 or 1, or the code of a label.
    values: Vec<i64>,
    is_missing: Vec<bool>,
    /// The code of each distinct string or list, by its JSON.
    labels: HashMap<Box<str>, i64>,
}

impl Column {
    pub(crate) fn new(name: String, declared: Option<Type>) -> Self {
        Self { name, declared, values: Vec::new(), is_missing: Vec::new(), labels: HashMap::new() }
    }

    /// Sets the value of `row`, which is the last, from JSON that is not an object.
    pub(crate) fn set(&mut self, row: usize, json: &str) -> Result<(), String> {
        let found = match json.as_bytes().first() {
            None | Some(b'n') => return Ok(()),
            Some(b't' | b'f') => Type::Bool,
            Some(b'"') => Type::Text,
            Some(b'[') => Type::List,
            _ if json.parse::<i64>().is_ok() => Type::Integer,
            _ => Type::Float,
        };
        let declared = *self.declared.get_or_insert(found);
        let value = match (declared, found) {
            (Type::Integer, Type::Integer) => json.parse().ok(),
            (Type::Float, Type::Float | Type::Integer) => {
                json.parse().ok().map(|number: f64| number.to_bits() as i64)
            }
            (Type::Bool, Type::Bool) => Some(i64::from(json == "true")),
            (Type::Text, Type::Text) | (Type::List, Type::List) => Some(self.code(json)),
            _ => None,
        };
        let misfit =
            || format!("`{}` is {json:.40}, but its type is {}", self.name, name(declared));
        let value = value.ok_or_else(misfit)?;
        self.resize(row);
        self.values.push(value);
        self.is_missing.push(false);
        Ok(())
    }

    fn code(&mut self, json: &str) -> i64 {
        let next = self.labels.len() as i64;
        let known = self.labels.get(json).copied();
        known.unwrap_or_else(|| *self.labels.entry(json.into()).or_insert(next))
    }

    fn resize(&mut self, rows: usize) {
        self.values.resize(rows, 0);
        self.is_missing.resize(rows, true);
    }

    /// The type's name, the values, which of them are missing, and the labels as a JSON array.
    pub(crate) fn into_python(
        mut self,
        py: Python<'_>,
        rows: usize,
    ) -> PyResult<Bound<'_, PyTuple>> {
        let labels = py.detach(|| {
            self.resize(rows);
            let mut labels = vec![""; self.labels.len()];
            self.labels.iter().for_each(|(json, &code)| labels[code as usize] = json);
            format!("[{}]", labels.join(","))
        });
        let values = PyByteArray::new(py, bytemuck::cast_slice(&self.values));
        let is_missing = PyByteArray::new(py, bytemuck::cast_slice(&self.is_missing));
        (name(self.declared.unwrap_or(Type::Float)), values, is_missing, labels).into_pyobject(py)
    }
}

fn name(of: Type) -> &'static str {
    match of {
        Type::Integer => "integer",
        Type::Float => "float",
        Type::Bool => "bool",
        Type::Text => "text",
        Type::List => "list",
        Type::Object => "object",
    }
}
