//! A trace in a file or on standard input, row by row.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::{Context, bail};
use goshawk_receiver::Utf8Reader;
use indicatif::ProgressFinish;

use crate::console;
use crate::trace::Row;

/// No row is near this long, but a file that is no trace may have no line ends at all.
const MAX_LINE_BYTES: u64 = 1 << 20;
/// Further bad lines are counted but not named.
const MAX_NAMED_LINES: usize = 5;

pub(crate) struct TraceFile {
    name: String,
    bytes: Option<u64>,
    reader: Box<dyn Read>,
}

impl TraceFile {
    pub(crate) fn new(name: &str, reader: impl Read + 'static) -> Self {
        Self { name: name.into(), bytes: None, reader: Box::new(reader) }
    }

    /// `-` is standard input.
    pub(crate) fn open(path: &Path) -> anyhow::Result<Self> {
        if path.as_os_str() == "-" {
            return Ok(Self::new("standard input", io::stdin().lock()));
        }
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| name.clone())?;
        let bytes = file.metadata().ok().map(|it| it.len()).filter(|&bytes| bytes > 0);
        Ok(Self { bytes, ..Self::new(&name, file) })
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Shows a bar while a file is read.
    pub(crate) fn with_progress(mut self) -> Self {
        if self.bytes.is_some() {
            let bar = console::progress_bar(self.bytes).with_finish(ProgressFinish::AndClear);
            self.reader = Box::new(bar.wrap_read(self.reader));
        }
        self
    }

    /// Passes on each row with its line. Bad lines are left out, and returned.
    pub(crate) fn for_each_row(
        self,
        mut take: impl FnMut(&Row<'_>, &[u8]) -> anyhow::Result<ControlFlow<()>>,
    ) -> anyhow::Result<BadLines> {
        let name = self.name;
        let mut lines = Lines::new(BufReader::with_capacity(1 << 18, self.reader));
        let (mut has_rows, mut bad) = (false, BadLines::default());
        while let Some((number, line)) = lines.next().with_context(|| name.clone())? {
            match Row::parse(line) {
                Ok(row) => {
                    has_rows = true;
                    if take(&row, line)
                        .with_context(|| format!("{name}: line {number}"))?
                        .is_break()
                    {
                        break;
                    }
                }
                // This is some other kind of file, and it may be huge.
                Err(_) if !has_rows && bad.named.len() == MAX_NAMED_LINES => break,
                Err(fault) => {
                    bad.count += 1;
                    if bad.named.len() < MAX_NAMED_LINES {
                        bad.named.push(format!("line {number}: {fault}"));
                    }
                }
            }
        }
        if !has_rows {
            let fault = bad.named.first().map_or("it holds no cell", String::as_str);
            bail!("{name}: {fault}; a trace is the output of `goshawk decode --format jsonl`");
        }
        Ok(bad)
    }
}

#[derive(Default)]
pub(crate) struct BadLines {
    /// The first few, each with its fault.
    named: Vec<String>,
    count: u64,
}

impl BadLines {
    /// A line of text for each that is named, and one that counts those left out of the `result`.
    pub(crate) fn messages(mut self, result: &str) -> Vec<String> {
        if self.count > 0 {
            self.named.push(format!("lines left out of the {result}: {}", self.count));
        }
        self.named
    }
}

/// The lines of a file that are not blank. PowerShell saves a trace as UTF-16.
struct Lines<R> {
    reader: Utf8Reader<R>,
    line: Vec<u8>,
    number: u64,
}

impl<R: Read> Lines<R> {
    fn new(reader: R) -> Self {
        Self { reader: Utf8Reader::new(reader), line: Vec::new(), number: 0 }
    }

    /// The next line and its number.
    fn next(&mut self) -> io::Result<Option<(u64, &[u8])>> {
        self.line.clear();
        while self.line.trim_ascii().is_empty() {
            self.line.clear();
            self.number += 1;
            let mut limited = self.reader.by_ref().take(MAX_LINE_BYTES);
            match limited.read_until(b'\n', &mut self.line)? as u64 {
                0 => return Ok(None),
                MAX_LINE_BYTES if !self.line.ends_with(b"\n") => {
                    let fault = format!("line {} is longer than any row", self.number);
                    return Err(io::Error::new(io::ErrorKind::InvalidData, fault));
                }
                _ => {}
            }
        }
        // Files that were joined have a byte-order mark each.
        let line = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line);
        Ok(Some((self.number, line)))
    }
}
