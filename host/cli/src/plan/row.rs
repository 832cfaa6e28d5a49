//! Rows of named values, as aligned tables or as JSON Lines.

use std::fmt::Write;

use goshawk_lte::Rnti;
use serde_json::Value;

/// One value, as JSON and as a table shows it.
pub(crate) struct Entry {
    json: Value,
    text: String,
    /// An RE map is too long for a column, and gets a line of its own.
    is_map: bool,
}

impl Entry {
    pub(super) fn new(json: Value, text: String) -> Self {
        Self { json, text, is_map: false }
    }

    pub(super) fn list(entries: impl IntoIterator<Item = Self>) -> Self {
        let (json, text): (Vec<_>, Vec<_>) =
            entries.into_iter().map(|it| (it.json, it.text)).unzip();
        Self::new(json.into(), text.join(" "))
    }

    /// Numbers in their order; a table shortens each rising run to its ends.
    pub(super) fn numbers(numbers: impl IntoIterator<Item = usize>) -> Self {
        let numbers = Vec::from_iter(numbers);
        let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
        let text = runs.collect::<Vec<_>>().join(",");
        Self::new(numbers.into(), text)
    }

    pub(super) fn map(indices: impl IntoIterator<Item = usize>) -> Self {
        Self { is_map: true, ..Self::numbers(indices) }
    }

    /// An object in JSON, and `name:value` in a table.
    pub(super) fn labelled(label: (&str, usize), key: &str, value: Self) -> Self {
        let text = format!("{}:{}", label.1, value.text);
        Self::new(serde_json::json!({label.0: label.1, key: value.json}), text)
    }
}

macro_rules! plain_entries {
    ($($type:ty),*) => {$(
        impl From<$type> for Entry {
            fn from(value: $type) -> Self {
                let text = value.to_string();
                Self::new(value.into(), text)
            }
        }
    )*};
}
plain_entries!(bool, u8, u16, u32, usize, f64, &str, String);

impl From<Rnti> for Entry {
    fn from(rnti: Rnti) -> Self {
        Self::new(rnti.get().into(), rnti.to_string())
    }
}

impl<T: Into<Entry>> From<Option<T>> for Entry {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::new(Value::Null, String::new()), Into::into)
    }
}

/// Rows of one kind have the same keys.
pub(crate) struct Row {
    kind: &'static str,
    entries: Vec<(&'static str, Entry)>,
}

impl Row {
    pub(super) fn new(kind: &'static str) -> Self {
        Self { kind, entries: Vec::new() }
    }

    pub(super) fn with(mut self, key: &'static str, value: impl Into<Entry>) -> Self {
        self.entries.push((key, value.into()));
        self
    }
}

pub(crate) fn json_lines(rows: &[Row]) -> String {
    let line = |row: &Row| {
        let members = row.entries.iter().map(|(key, entry)| format!(",\"{key}\":{}", entry.json));
        format!("{{\"type\":\"{}\"{}}}\n", row.kind, members.collect::<String>())
    };
    rows.iter().map(line).collect()
}

/// A table for each run of rows of one kind.
pub(crate) fn tables(rows: &[Row], with_maps: bool) -> String {
    let tables = rows.chunk_by(|a, b| a.kind == b.kind).map(|rows| table(rows, with_maps));
    tables.collect::<Vec<_>>().join("\n")
}

/// It leaves out the columns that are empty throughout.
fn table(rows: &[Row], with_maps: bool) -> String {
    let columns = rows[0].entries.iter().enumerate().filter_map(|(index, (key, entry))| {
        let widest = rows.iter().map(|row| row.entries[index].1.text.len()).max()?;
        (widest > 0 && !entry.is_map).then_some((index, widest.max(key.len())))
    });
    let columns: Vec<_> = columns.collect();
    let line = |row: &Row, text: for<'a> fn(&'a (&str, Entry)) -> &'a str| {
        let cell =
            |&(index, width): &(usize, usize)| format!("  {:width$}", text(&row.entries[index]));
        format!("{}\n", columns.iter().map(cell).collect::<String>().trim_end())
    };
    let mut out = format!("{}\n{}", rows[0].kind, line(&rows[0], |(key, _)| key));
    for row in rows {
        out += &line(row, |(_, entry)| if entry.text.is_empty() { "-" } else { &entry.text });
        for (key, entry) in &row.entries {
            if with_maps && entry.is_map && !entry.text.is_empty() {
                writeln!(out, "    {key}: {}", entry.text).expect("a string takes any text");
            }
        }
    }
    out
}
