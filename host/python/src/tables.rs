//! Rows of JSON as columns, with a table for each type of row.

use goshawk::embed::{Type, schema};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::value::RawValue;

use crate::column::Column;
use crate::members::{Key, Members};

/// It bounds what a strange trace can make us keep.
const MAX_COLUMNS: usize = 512;

pub(crate) struct Tables(Vec<(String, Table)>);

impl Tables {
    /// Every table and column that goshawk prints is there from the start, with its type.
    pub(crate) fn new() -> Self {
        let table = |keys: Vec<(&str, Type)>| {
            let keys = keys.into_iter().filter(|&(key, of)| key != "type" && of != Type::Object);
            let columns = keys.map(|(key, of)| Column::new(key.into(), Some(of))).collect();
            Table { columns, ..Table::default() }
        };
        Self(schema().into_iter().map(|(name, keys)| (name.into(), table(keys))).collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.iter().all(|(_, table)| table.rows == 0)
    }

    /// After an error the tables hold a part of the row.
    pub(crate) fn add(&mut self, Members(mut members): Members<'_>) -> Result<(), String> {
        let place = members.iter().position(|(key, _)| key.0 == "type").ok_or("it has no type")?;
        let name = members.remove(place).1.get().trim_matches('"');
        let place = self.0.iter().position(|(known, _)| known == name).unwrap_or_else(|| {
            self.0.push((name.into(), Table::default()));
            self.0.len() - 1
        });
        self.0[place].1.add(&members)
    }

    /// A dictionary of tables, each a dictionary of columns.
    pub(crate) fn into_python(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let tables = PyDict::new(py);
        for (name, table) in self.0 {
            let columns = PyDict::new(py);
            for column in table.columns {
                columns.set_item(column.name.clone(), column.into_python(py, table.rows)?)?;
            }
            tables.set_item(name, columns)?;
        }
        Ok(tables)
    }
}

#[derive(Default)]
struct Table {
    columns: Vec<Column>,
    rows: usize,
    /// The column that was set last. Keys come in much the same order in every row.
    latest: usize,
}

impl Table {
    /// The members of an object, such as `fields`, get a column each, such as `fields.ndi`.
    fn add(&mut self, members: &[(Key<'_>, &RawValue)]) -> Result<(), String> {
        let (row, mut name) = (self.rows, String::new());
        for (Key(key), value) in members {
            if !value.get().starts_with('{') {
                self.column(key)?.set(row, value.get())?;
                continue;
            }
            for (Key(inner_key), value) in Members::parse(value.get().as_bytes())?.0 {
                name.clear();
                name.extend([key, ".", &inner_key]);
                self.column(&name)?.set(row, value.get())?;
            }
        }
        self.rows += 1;
        Ok(())
    }

    fn column(&mut self, name: &str) -> Result<&mut Column, String> {
        let count = self.columns.len();
        let mut places = (self.latest..count).chain(0..self.latest);
        self.latest = places.find(|&place| self.columns[place].name == name).unwrap_or(count);
        if self.latest == MAX_COLUMNS {
            return Err(format!("its table would have more than {MAX_COLUMNS} columns"));
        } else if self.latest == count {
            self.columns.push(Column::new(name.into(), None));
        }
        Ok(&mut self.columns[self.latest])
    }
}
