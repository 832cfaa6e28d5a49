//! A trace in a file or on standard input, row by row.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::{Context, bail};
use indicatif::ProgressFinish;

use crate::console;
use crate::trace::{Lines, Row};

/// Further bad lines are counted but not named.
const MAX_NAMED_LINES: usize = 5;

pub(crate) struct TraceFile {
    name: String,
    bytes: Option<u64>,
    reader: Box<dyn Read>,
}

impl TraceFile {
    /// `-` is standard input.
    pub(crate) fn open(path: &Path) -> anyhow::Result<Self> {
        if path.as_os_str() == "-" {
            let reader = Box::new(io::stdin().lock());
            return Ok(Self { name: "standard input".into(), bytes: None, reader });
        }
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| name.clone())?;
        let bytes = file.metadata().ok().map(|it| it.len()).filter(|&bytes| bytes > 0);
        Ok(Self { name, bytes, reader: Box::new(file) })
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
