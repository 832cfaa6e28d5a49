//! Rows of named values, as JSON Lines or as CSV.

use super::value::Value;

/// A row that is being written.
pub(crate) trait Record {
    fn put(&mut self, key: &'static str, value: impl Value);

    /// Puts a key that most rows lack.
    fn put_some(&mut self, key: &'static str, value: Option<impl Value>) {
        if let Some(value) = value {
            self.put(key, value);
        }
    }

    /// Ends the line; the next value begins another row.
    fn end(&mut self);
}

pub(crate) struct Json<'a> {
    out: &'a mut Vec<u8>,
    separator: u8,
}

impl<'a> Json<'a> {
    pub(crate) fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, separator: b'{' }
    }
}

impl Record for Json<'_> {
    // Inlined, the key is a constant and its copy a few moves.
    #[inline(always)]
    fn put(&mut self, key: &'static str, value: impl Value) {
        self.out.extend_from_slice(&[self.separator, b'"']);
        self.out.extend_from_slice(key.as_bytes());
        self.out.extend_from_slice(b"\":");
        value.json(self.out);
        self.separator = b',';
    }

    fn end(&mut self) {
        self.out.extend_from_slice(b"}\n");
        self.separator = b'{';
    }
}

/// Keys must be put in the order of the columns; those without a column are left out.
pub(crate) struct Csv<'a> {
    out: &'a mut Vec<u8>,
    columns: &'a [&'static str],
    /// The column that the line has reached.
    at: usize,
}

impl<'a> Csv<'a> {
    pub(crate) fn new(out: &'a mut Vec<u8>, columns: &'a [&'static str]) -> Self {
        Self { out, columns, at: 0 }
    }

    pub(crate) fn header(&mut self) {
        self.columns.iter().for_each(|&name| self.put(name, name));
        self.end();
    }

    /// Moves on to the column of `key`, if there is one.
    fn seek(&mut self, key: &str) -> bool {
        debug_assert!(!self.columns[..self.at].contains(&key), "{key} is out of order");
        let ahead = self.columns[self.at..].iter().position(|&name| name == key);
        ahead.inspect(|&columns| self.skip(columns)).is_some()
    }

    fn skip(&mut self, columns: usize) {
        self.out.resize(self.out.len() + columns, b',');
        self.at += columns;
    }
}

impl Record for Csv<'_> {
    fn put(&mut self, key: &'static str, value: impl Value) {
        if self.seek(key) {
            value.plain(self.out);
        }
    }

    fn end(&mut self) {
        self.skip(self.columns.len() - 1 - self.at);
        self.out.push(b'\n');
        self.at = 0;
    }
}

/// Only the keys, as the columns for a [`Csv`].
#[derive(Default)]
pub(crate) struct Keys(pub(crate) Vec<&'static str>);

impl Record for Keys {
    fn put(&mut self, key: &'static str, _: impl Value) {
        self.0.push(key);
    }

    fn end(&mut self) {}
}

/// `key=value` pairs for people, without those that have no value.
pub(super) struct Pairs<'a>(pub(super) &'a mut Vec<u8>);

impl Record for Pairs<'_> {
    fn put(&mut self, key: &'static str, value: impl Value) {
        let start = self.0.len();
        [" ", key, "="].into_iter().for_each(|text| text.plain(self.0));
        let before_value = self.0.len();
        value.plain(self.0);
        // Spaces already separate one pair from the next.
        self.0[before_value..].iter_mut().filter(|it| **it == b' ').for_each(|it| *it = b';');
        if self.0.len() == before_value {
            self.0.truncate(start);
        }
    }

    fn end(&mut self) {
        self.0.push(b'\n');
    }
}
