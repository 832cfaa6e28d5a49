//! `goshawk verify`

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use goshawk_engine::vector::{TestVector, VectorError, check_batches};
use goshawk_engine::workload::random_batch;
use goshawk_engine::{Batch, Engine};

use crate::console;
use crate::engine_args::EngineArgs;
use crate::status::Status;
use crate::vectors::{self, EXTENSION};

/// Candidates in successive random batches: none, ragged lanes, and enough to fill any device.
const BATCH_SIZES: [usize; 8] = [1, 0, 7, 33, 64, 130, 500, 1265];
const BATCHES_IN_FLIGHT: usize = 4;

/// Check an engine against the reference, on test vectors and seeded random batches
#[derive(clap::Args)]
#[command(after_help = "Examples:
  goshawk verify --backend gpu
  goshawk verify --backend fpga-sim --lanes 4 --random 2000
  goshawk verify --backend fpga --random 0 testvectors/00-one-candidate.batch")]
pub(crate) struct Args {
    /// Batch files, or directories of them [default: the built-in vectors]
    #[arg(value_name = "VECTORS")]
    paths: Vec<PathBuf>,
    /// How many random candidates to check after the vectors
    #[arg(long, value_name = "N", default_value_t = 20_000)]
    random: usize,
    /// Chooses the random batches
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let files = batch_files(&self.paths)?;
        let engine = self.engine.open()?;
        console::say(format_args!("{}: {}", engine.backend().name(), engine.description()));
        let mut checks = Checks { engine, done: 0, failed: 0 };
        if files.is_empty() {
            for (name, vector) in vectors::built_in()? {
                checks.vector(&name, &vector)?;
            }
        }
        files.iter().try_for_each(|path| checks.file(path))?;
        if self.random > 0 {
            checks.random(self.seed, self.random)?;
        }
        let passed = checks.done - checks.failed;
        console::say(format_args!("{passed} of {} checks passed", checks.done));
        Ok(if checks.failed == 0 { Status::Done } else { Status::Negative })
    }
}

/// Runs checks on one engine, and prints a line for each.
struct Checks {
    engine: Box<dyn Engine>,
    done: usize,
    failed: usize,
}

impl Checks {
    fn file(&mut self, path: &Path) -> anyhow::Result<()> {
        let name = path.display().to_string();
        match load(path).with_context(|| name.clone())? {
            Ok(vector) => self.vector(&name, &vector),
            Err(error @ (VectorError::Foreign | VectorError::Version(_))) => {
                Err(error).context(name)
            }
            Err(damage) => self.report(&name, Err(damage)),
        }
    }

    fn vector(&mut self, name: &str, vector: &TestVector) -> anyhow::Result<()> {
        let mismatch = vector.check(self.engine.as_mut()).with_context(|| name.to_owned())?;
        self.report(name, mismatch.map_or(Ok(vector.verdicts().len()), Err))
    }

    fn random(&mut self, seed: u64, candidates: usize) -> anyhow::Result<()> {
        let name = format!("random batches of seed {seed}");
        let mut left = candidates;
        let mut batches = (0..).zip(BATCH_SIZES.iter().cycle()).map_while(|(index, &size)| {
            let size = (left > 0).then_some(size.min(left))?;
            left -= size;
            Some(random_batch(seed.rotate_left(32) ^ index, size))
        });
        for first in (0..).step_by(BATCHES_IN_FLIGHT) {
            let group: Vec<Batch> = batches.by_ref().take(BATCHES_IN_FLIGHT).collect();
            if group.is_empty() {
                break;
            }
            let found =
                check_batches(self.engine.as_mut(), &group).with_context(|| name.clone())?;
            if let Some((index, mismatch)) = found {
                return self.report(&name, Err(format!("batch {}, {mismatch}", first + index)));
            }
        }
        self.report::<String>(&name, Ok(candidates))
    }

    fn report<E: Display>(&mut self, name: &str, result: Result<usize, E>) -> anyhow::Result<()> {
        self.done += 1;
        self.failed += usize::from(result.is_err());
        let line = match result {
            Ok(1) => format!("ok    {name}: 1 candidate"),
            Ok(candidates) => format!("ok    {name}: {candidates} candidates"),
            Err(fault) => format!("FAIL  {name}: {fault}"),
        };
        match writeln!(io::stdout(), "{line}") {
            // The exit status must stand for every check, even if nobody reads the lines.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => Ok(written?),
        }
    }
}

/// Looks at the first bytes before the rest, so that a recording is not read whole by mistake.
fn load(path: &Path) -> io::Result<Result<TestVector, VectorError>> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    Read::by_ref(&mut file).take(16).read_to_end(&mut bytes)?;
    if !matches!(TestVector::from_bytes(&bytes), Err(VectorError::Foreign)) {
        file.read_to_end(&mut bytes)?;
    }
    Ok(TestVector::from_bytes(&bytes))
}

/// `paths`, with each directory replaced by its batch files.
fn batch_files(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let mut own: Vec<PathBuf> = fs::read_dir(path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
            .with_context(|| path.display().to_string())?;
        own.retain(|file| file.extension().is_some_and(|extension| extension == EXTENSION));
        ensure!(!own.is_empty(), "{}: the directory has no .{EXTENSION} files", path.display());
        own.sort();
        files.append(&mut own);
    }
    Ok(files)
}
