//! Finds the two files of a SigMF recording.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::metadata::Metadata;
use super::sniff::Kind;
use super::{Container, collection, kind_of};
use crate::input::bytes::Bytes;
use crate::input::error::refuse;
use crate::input::{InputError, InputOptions};

pub(super) const META: &str = "sigmf-meta";
pub(super) const DATA: &str = "sigmf-data";

/// The metadata file, if `path` is that, its dataset, or their stem.
pub(super) fn metadata_path(path: &Path) -> Option<PathBuf> {
    if has_extension(path, META) {
        return Some(path.into());
    }
    if !path.is_file() {
        // A shell completes the two names as far as the stem's dot, or as far as "sigmf-".
        let name = file_name(path);
        let stem = [".sigmf-", ".sigmf", "."].iter().find_map(|end| name.strip_suffix(end));
        let stem = stem.unwrap_or(&name);
        let beside = path.with_file_name(format!("{stem}.{META}"));
        // An unpacked archive is a directory with the recording's name.
        let inside = path.join(format!("{stem}.{META}"));
        return [beside, inside].into_iter().find(|metadata| metadata.is_file());
    }
    let beside = path.with_extension(META);
    let names_it = || read(&beside).is_ok_and(|metadata| dataset_path(&beside, &metadata) == path);
    (beside.is_file() && (has_extension(path, DATA) || names_it())).then_some(beside)
}

/// Opens the collection at `path`, or its recording called `wanted`.
pub(super) fn open_collection(
    path: &Path,
    wanted: Option<&Path>,
    options: &InputOptions,
) -> Result<Container, InputError> {
    collection::open(Bytes::open(path)?, wanted, options, |name| {
        let beside = path.with_file_name(format!("{}.{META}", name.display()));
        let unpacked = || metadata_path(&path.with_file_name(name)).filter(|_| !beside.is_file());
        open(unpacked().as_ref().unwrap_or(&beside), options)
    })
}

/// Opens the recording whose metadata is at `path`.
pub(super) fn open(path: &Path, options: &InputOptions) -> Result<Container, InputError> {
    let metadata = read(path).map_err(|error| error.in_file(path.display()))?;
    let dataset = dataset_path(path, &metadata);
    if !dataset.exists() {
        metadata.refuse_if_metadata_only().map_err(|error| error.in_file(path.display()))?;
    }
    let bytes =
        Bytes::open(&dataset).map_err(|e| InputError::from(e).in_file(dataset.display()))?;
    let mut container = metadata.describe(bytes).map_err(|error| error.in_file(path.display()))?;
    if options.skip_bytes == 0 {
        check_dataset(&mut container).map_err(|error| error.in_file(dataset.display()))?;
    }
    Ok(container)
}

/// Refuses a dataset that plainly holds no samples. A declared header may look like anything.
fn check_dataset(container: &mut Container) -> Result<(), InputError> {
    let has_header = container.segments.iter().any(|segment| segment.header_bytes > 0);
    if has_header || container.is_live {
        return Ok(());
    }
    match kind_of(&mut container.bytes)? {
        Kind::Text => refuse!("this is not IQ data: it is text"),
        Kind::Mat => refuse!("this is a MAT-file, and not the bare samples that SigMF describes"),
        _ => Ok(()),
    }
}

/// Where the samples of the metadata file at `path` are.
pub(super) fn dataset_path(path: &Path, metadata: &Metadata) -> PathBuf {
    metadata.dataset().map_or_else(|| path.with_extension(DATA), |name| path.with_file_name(name))
}

pub(super) fn file_name(path: &Path) -> Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn read(path: &Path) -> Result<Metadata, InputError> {
    Metadata::read(Bytes::open(path)?)
}
