//! What the fuzz targets share.

use std::fmt::Display;
use std::path::PathBuf;
use std::{env, fs, process};

use goshawk_lte::{
    Bandwidth, Cell, CyclicPrefix, Duplex, Pci, PhichDuration, PhichResource, Ports, TddConfig,
};

/// Writes a file in a directory of this process's own.
pub fn write(name: &str, content: &[u8]) -> PathBuf {
    let directory = env::temp_dir().join(format!("goshawk-fuzz-{}", process::id()));
    let path = directory.join(name);
    fs::create_dir_all(&directory).and_then(|()| fs::write(&path, content)).unwrap();
    path
}

/// Any input may be refused, but only with a message of one line.
pub fn accepted<T>(result: Result<T, impl Display>) -> Option<T> {
    result.map_err(|error| assert_eq!(error.to_string().lines().count(), 1, "{error}")).ok()
}

pub fn pick<T: Copy>(choices: &[T], index: u8) -> T {
    choices[usize::from(index) % choices.len()]
}

/// A cell of any kind, with its uplink-downlink configuration if it is TDD.
pub fn cell([first, second]: [u8; 2]) -> (Cell, Option<TddConfig>) {
    let pci = Pci::new(first.into()).unwrap();
    let tdd = TddConfig::new(second % 16);
    let cell = Cell {
        duplex: if tdd.is_some() { Duplex::Tdd } else { Duplex::Fdd },
        cp: pick(&[CyclicPrefix::Normal, CyclicPrefix::Extended], first >> 7),
        phich_resource: pick(&PhichResource::ALL, second >> 4),
        phich_duration: pick(&[PhichDuration::Normal, PhichDuration::Extended], second >> 7),
        ..Cell::fdd(pci, pick(&Bandwidth::ALL, first), pick(&Ports::ALL, first / 6))
    };
    (cell, tdd)
}
