//! `goshawk vectors`

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use goshawk_engine::vector::TestVector;

use crate::status::Status;
use crate::vectors::{self, EXTENSION};

/// Write test vectors: batches with the values expected after each stage
#[derive(clap::Args)]
#[command(after_help = "Examples:
  goshawk vectors -o testvectors
  goshawk vectors -o sim --readmemh")]
pub(crate) struct Args {
    /// The directory to write to
    #[arg(short, long, value_name = "DIR", default_value = "testvectors")]
    output: PathBuf,
    /// Also write each array as NAME/ARRAY.hex, for Verilog's $readmemh
    #[arg(long)]
    readmemh: bool,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        for (name, vector) in vectors::built_in()? {
            self.save(&name, &vector)?;
        }
        Ok(Status::Done)
    }

    fn save(&self, name: &str, vector: &TestVector) -> anyhow::Result<()> {
        let file = format!("{name}.{EXTENSION}");
        write(&self.output, &file, &vector.to_bytes())?;
        if self.readmemh {
            for (array, text) in vector.to_readmemh() {
                write(&self.output.join(name), &format!("{array}.hex"), text.as_bytes())?;
            }
        }
        eprintln!("wrote {}", self.output.join(file).display());
        Ok(())
    }
}

fn write(directory: &Path, name: &str, content: &[u8]) -> anyhow::Result<()> {
    let path = directory.join(name);
    fs::create_dir_all(directory)
        .and_then(|()| fs::write(&path, content))
        .with_context(|| format!("cannot write {}", path.display()))
}
