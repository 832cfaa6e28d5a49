//! Reads a TOML table key by key, and keeps the line of everything for error messages.

use std::fmt::Display;

use goshawk_lte::SettingError;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::ConfigError;
use super::value::{FromToml, Name};

/// The most characters of the file that a message quotes.
const MOST_QUOTED: usize = 60;

pub(super) type Result<T> = std::result::Result<T, ConfigError>;

/// A table of the file. Once all its keys are read, [`Table::finish`] refuses any other.
pub(super) struct Table<'a> {
    text: &'a str,
    /// The dotted name, as in its header; empty at the top.
    name: String,
    start: usize,
    entries: &'a DeTable<'a>,
    known: Vec<&'static str>,
}

impl<'a> Table<'a> {
    /// The top of the file `text`.
    pub(super) fn top(text: &'a str, entries: &'a DeTable<'a>) -> Self {
        Self { text, name: String::new(), start: 0, entries, known: Vec::new() }
    }

    /// The value of `key`, if it is there.
    pub(super) fn get<T: FromToml>(&mut self, key: &'static str) -> Result<Option<T>> {
        self.known.push(key);
        let value = self.entries.get(key).map(|value| T::from_toml(value.get_ref()));
        value.transpose().map_err(|limit| self.refuse(key, limit))
    }

    /// Overwrites `setting` if `key` is there.
    pub(super) fn read<T: FromToml>(&mut self, key: &'static str, setting: &mut T) -> Result<()> {
        if let Some(value) = self.get(key)? {
            *setting = value;
        }
        Ok(())
    }

    /// Overwrites each flag whose key is there.
    pub(super) fn flags<const N: usize>(
        &mut self,
        flags: [(&'static str, &mut bool); N],
    ) -> Result<()> {
        flags.into_iter().try_for_each(|(key, flag)| self.read(key, flag))
    }

    /// The one of `choices` that `key` names, if it is there.
    pub(super) fn choice<T: Copy>(
        &mut self,
        key: &'static str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>> {
        let chosen = self.get::<Name>(key)?.map(|name| name.among(choices));
        chosen.transpose().map_err(|limit| self.refuse(key, limit))
    }

    /// Reads each `[[key]]`, or the one `[key]`, with `read`.
    pub(super) fn tables<T>(
        &mut self,
        key: &'static str,
        most: usize,
        mut read: impl FnMut(Table<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.known.push(key);
        let name = if self.name.is_empty() { key.into() } else { format!("{}.{key}", self.name) };
        let items = self.entries.get(key).map_or(&[][..], items);
        if let Some(extra) = items.get(most) {
            let message = format!("{} [[{name}]] tables: the limit is {most}", items.len());
            return Err(ConfigError::at(self.text, extra.span().start, message));
        }
        let tables = items.iter().map(|item| {
            let limit = || self.refuse(key, format_args!("must be a table; write [[{name}]]"));
            let entries = item.get_ref().as_table().ok_or_else(limit)?;
            let (text, start) = (self.text, item.span().start);
            read(Self { text, name: name.clone(), start, entries, known: Vec::new() })
        });
        tables.collect()
    }

    /// Reads `[key]` with `read`, if it is there.
    pub(super) fn table<T>(
        &mut self,
        key: &'static str,
        read: impl FnMut(Table<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        Ok(self.tables(key, 1, read)?.pop())
    }

    /// Refuses the first key that nothing has asked for.
    pub(super) fn finish(&self) -> Result<()> {
        let unknown = self.entries.keys().filter(|key| !self.known.contains(&&**key.get_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else {
            return Ok(());
        };
        let written = shorten(key.get_ref());
        let lower_case = written.to_lowercase();
        let likeness = |known: &str| strsim::normalized_damerau_levenshtein(&lower_case, known);
        let nearest = self.known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let hint = nearest.map(|known| format!("; the nearest valid key is `{known}`"));
        let message =
            format!("unknown key `{written}` {}{}", self.place(), hint.unwrap_or_default());
        Err(ConfigError::at(self.text, key.span().start, message))
    }

    /// The `value` of a key that must be there. Call it after [`Table::finish`], so that a
    /// misspelt key is reported as such.
    pub(super) fn need<T>(&self, key: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| self.error(format_args!("`{key}` is missing {}", self.place())))
    }

    /// An error in the table as a whole.
    pub(super) fn error(&self, message: impl Display) -> ConfigError {
        ConfigError::at(self.text, self.start, message)
    }

    /// An error that quotes `key` and its value as they are written.
    pub(super) fn refuse(&self, key: &str, limit: impl Display) -> ConfigError {
        let Some(span) = self.entries.get(key).map(Spanned::span) else {
            return self.error(format_args!("{key}: {limit}"));
        };
        let value = shorten(self.text.get(span.clone()).unwrap_or_default());
        ConfigError::at(self.text, span.start, format_args!("{key} = {value}: {limit}"))
    }

    /// Gives a broken limit the line of its key, which may lie in a table within this one.
    pub(super) fn check<T>(&self, result: std::result::Result<T, SettingError>) -> Result<T> {
        result.map_err(|error| {
            let (mut entries, mut start) = (Some(self.entries), self.start);
            for step in error.key.split('.') {
                let Some(value) = entries.and_then(|entries| descend(entries, step)) else { break };
                (entries, start) = (value.get_ref().as_table(), value.span().start);
            }
            ConfigError::at(self.text, start, error)
        })
    }

    fn place(&self) -> String {
        if self.name.is_empty() { "at the top".into() } else { format!("in [[{}]]", self.name) }
    }
}

/// The entries of a list, or a value that stands alone.
fn items<'v, 'i>(value: &'v Spanned<DeValue<'i>>) -> &'v [Spanned<DeValue<'i>>] {
    value.get_ref().as_array().map_or(std::slice::from_ref(value), |list| list)
}

/// The value that `key` or `key[index]` names.
fn descend<'a>(entries: &'a DeTable<'a>, step: &str) -> Option<&'a Spanned<DeValue<'a>>> {
    match step.strip_suffix(']').and_then(|step| step.split_once('[')) {
        Some((key, index)) => items(entries.get(key)?).get(index.parse::<usize>().ok()?),
        None => entries.get(step),
    }
}

fn shorten(text: &str) -> String {
    match text.char_indices().nth(MOST_QUOTED) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
