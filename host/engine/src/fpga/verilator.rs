//! Builds the simulator of the core with Verilator, once for each RTL and lane count.

use std::borrow::Cow;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, io};

use goshawk_hdl::map::CARD_MEMORY;
use goshawk_hdl::{HARNESS, MEMORY_MODEL, RTL};

/// The simulated card has as much memory as `hdl/boards/ku5p.conf`.
pub(super) const MEMORY: Range<u32> = CARD_MEMORY..CARD_MEMORY + (2 << 20);

/// Everything that the simulator is made from, and its place in the cache.
pub(super) struct Recipe {
    pub(super) sources: Vec<(String, Cow<'static, str>)>,
    lanes: usize,
    cache: PathBuf,
}

impl Recipe {
    /// The embedded RTL, or that in the folder which `GOSHAWK_RTL` names.
    pub(super) fn new(lanes: usize) -> io::Result<Self> {
        Self::with_rtl(lanes, variable("GOSHAWK_RTL"))
    }

    /// The RTL in `folder`, which may be of version 1, or else the embedded RTL.
    pub(super) fn with_rtl(lanes: usize, folder: Option<PathBuf>) -> io::Result<Self> {
        let embedded = |&(name, text): &(&str, &'static str)| (name.to_owned(), text.into());
        let mut sources = match folder {
            Some(folder) => read_rtl(&folder).map_err(|error| {
                io::Error::other(format!("GOSHAWK_RTL names {}: {error}", folder.display()))
            })?,
            None => RTL.iter().map(embedded).collect(),
        };
        sources.extend([&HARNESS, &MEMORY_MODEL].map(embedded));
        let cache = variable("GOSHAWK_CACHE")
            .or_else(|| Some(variable("XDG_CACHE_HOME")?.join("goshawk")))
            .or_else(|| Some(env::home_dir()?.join(".cache/goshawk")))
            .ok_or_else(|| io::Error::other("set GOSHAWK_CACHE to a folder for the simulator"))?;
        Ok(Self { sources, lanes, cache })
    }

    /// Fails if the simulator is neither cached nor can be built here.
    pub(super) fn check_tools(&self) -> io::Result<()> {
        let is_missing = |tool: &&str| {
            let path = env::var_os("PATH").unwrap_or_default();
            !env::split_paths(&path).any(|folder| folder.join(tool).is_file())
        };
        match ["verilator", "make", "g++"].into_iter().find(is_missing) {
            Some(tool) if !self.program().is_file() => Err(io::Error::other(format!(
                "{tool} is missing; install Verilator 5 and a C++ compiler \
                 (on Debian: apt install verilator make g++)"
            ))),
            _ => Ok(()),
        }
    }

    /// The simulator's path. Of several processes that need it, one builds and the others wait.
    pub(super) fn build(&self) -> io::Result<PathBuf> {
        let program = self.program();
        if !program.is_file() {
            self.build_locked(&program).map_err(|error| {
                let cache = self.cache.display();
                io::Error::other(format!("building the simulator in {cache}: {error}"))
            })?;
        }
        Ok(program)
    }

    fn build_locked(&self, program: &Path) -> io::Result<()> {
        fs::create_dir_all(&self.cache)?;
        let lock = File::create(program.with_extension("lock"))?;
        lock.lock()?;
        if program.is_file() {
            return Ok(());
        }
        let folder = program.with_extension("build");
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        fs::create_dir(&folder)?;
        for (name, text) in &self.sources {
            fs::write(folder.join(name), text.as_bytes())?;
        }
        let log_path = folder.join("build.log");
        let log = File::create(&log_path)?;
        let mut verilator = Command::new("verilator");
        verilator.args(self.arguments()).current_dir(&folder);
        if !verilator.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).status()?.success()
        {
            let log = fs::read_to_string(&log_path)?;
            let cause = log.lines().find(|line| line.contains("rror") || line.contains("***"));
            let cause = cause.unwrap_or("Verilator failed");
            return Err(io::Error::other(format!("{cause} (see {})", log_path.display())));
        }
        fs::rename(folder.join("obj_dir/Vgoshawk_core"), program)?;
        fs::remove_dir_all(folder)
    }

    fn arguments(&self) -> Vec<String> {
        // Warnings are the lint's business: a newer Verilator must still build the simulator.
        let fixed = "--cc --exe --build -j 2 -O3 -Wno-fatal --x-assign fast --x-initial unique \
            --output-split 0 -CFLAGS -std=c++17 -MAKEFLAGS OPT_FAST=-O1 -MAKEFLAGS OPT_GLOBAL=-O0 \
            --top-module goshawk_core";
        let mut arguments: Vec<_> = fixed.split_whitespace().map(str::to_owned).collect();
        arguments.push(format!("-GLANES={}", self.lanes));
        let names = self.sources.iter().map(|(name, _)| name);
        if names.clone().any(|name| name == "goshawk_ring_read.sv") {
            arguments.extend(["-CFLAGS", "-DHAS_MEMORY_PORT"].map(str::to_owned));
            arguments.push(format!("-GCARD_MEMORY_BYTES={}", MEMORY.len()));
        }
        arguments
            .extend(names.filter(|name| !name.ends_with(".svh") && !name.ends_with(".h")).cloned());
        arguments
    }

    fn program(&self) -> PathBuf {
        let mut hasher = DefaultHasher::new();
        (&self.sources, self.arguments(), env::consts::ARCH).hash(&mut hasher);
        self.cache.join(format!("fpga-sim-{:016x}", hasher.finish()))
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn read_rtl(folder: &Path) -> io::Result<Vec<(String, Cow<'static, str>)>> {
    let mut sources = Vec::new();
    for file in fs::read_dir(folder)? {
        let file = file?;
        let name = file.file_name().to_string_lossy().into_owned();
        if [".sv", ".svh", ".v"].iter().any(|ending| name.ends_with(ending)) {
            sources.push((name, fs::read_to_string(file.path())?.into()));
        }
    }
    if sources.iter().all(|(name, _)| name != "goshawk_core.sv") {
        return Err(io::Error::other("it holds no goshawk_core.sv"));
    }
    sources.sort();
    Ok(sources)
}
