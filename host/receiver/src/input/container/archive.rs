//! SigMF archives: tar files, read in place.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::{Component, Path, PathBuf};

use super::metadata::Metadata;
use super::sigmf::{META, dataset_path, has_extension};
use super::{Container, collection, listing};
use crate::input::bytes::Bytes;
use crate::input::error::{excerpt, refuse};
use crate::input::{InputError, InputOptions};

const MAX_MEMBERS: usize = 10_000;

/// A file in the archive.
struct Member {
    path: PathBuf,
    start: u64,
    len: u64,
}

/// Opens the archive's collection or its only recording, or the recording whose path there is, or
/// ends with, `wanted`.
pub(super) fn open(
    archive: &Path,
    wanted: Option<&Path>,
    options: &InputOptions,
) -> Result<Container, InputError> {
    let members = members(archive).map_err(|error| {
        InputError::new(format!("the archive cannot be read: {}", excerpt(error)))
    })?;
    if members.len() > MAX_MEMBERS {
        refuse!("the archive has more than the limit of {MAX_MEMBERS} files");
    }
    let open_recording = |wanted: Option<&Path>| open_recording(archive, &members, wanted);
    let mut collections =
        members.iter().filter(|it| has_extension(&it.path, collection::EXTENSION));
    match (collections.next(), collections.next(), wanted) {
        (Some(only), None, None) => {
            collection::open(only.open(archive)?, None, options, |name| open_recording(Some(name)))
        }
        _ => open_recording(wanted),
    }
}

fn open_recording(
    archive: &Path,
    members: &[Member],
    wanted: Option<&Path>,
) -> Result<Container, InputError> {
    let meta = choose(members, wanted)?;
    let metadata = Metadata::read(meta.open(archive)?)?;
    let path = dataset_path(&meta.path, &metadata);
    let beside = members.iter().find(|member| member.path == path);
    let mut namesakes = members.iter().filter(|member| member.path.file_name() == path.file_name());
    let Some(dataset) = beside.or(namesakes.next().filter(|_| namesakes.next().is_none())) else {
        metadata.refuse_if_metadata_only()?;
        refuse!("the archive lacks {}", excerpt(path.display()));
    };
    let bytes = dataset.open(archive)?;
    let is_cut = bytes.remaining() < Some(dataset.len);
    let mut container = metadata.describe(bytes)?;
    container.warnings.extend(is_cut.then(|| "the archive is cut short".into()));
    Ok(container)
}

fn members(archive: &Path) -> io::Result<Vec<Member>> {
    let mut members = Vec::new();
    for entry in tar::Archive::new(File::open(archive)?).entries_with_seek()? {
        let entry = entry?;
        let kind = entry.header().entry_type();
        if kind.is_gnu_sparse() {
            return Err(io::Error::other("it has a sparse file; unpack it first"));
        }
        let path = entry.path()?;
        // macOS adds a `._` twin of each file, with its attributes.
        let is_twin = path.file_name().is_some_and(|n| n.as_encoded_bytes().starts_with(b"._"));
        if kind.is_file() && !is_twin {
            let path = path.components().filter(|c| matches!(c, Component::Normal(_))).collect();
            members.push(Member { path, start: entry.raw_file_position(), len: entry.size() });
        }
        if members.len() > MAX_MEMBERS {
            break;
        }
    }
    Ok(members)
}

/// The metadata of the recording to read.
fn choose<'a>(members: &'a [Member], wanted: Option<&Path>) -> Result<&'a Member, InputError> {
    let all: Vec<_> = members.iter().filter(|member| has_extension(&member.path, META)).collect();
    let stem = |member: &Member| member.path.with_extension("");
    let exact = all.iter().find(|m| wanted.is_some_and(|w| w == stem(m) || w == m.path));
    let near: Vec<_> = all.iter().filter(|m| wanted.is_none_or(|w| stem(m).ends_with(w))).collect();
    match (exact, near.as_slice()) {
        (Some(chosen), _) | (None, &[chosen]) => Ok(chosen),
        _ if all.is_empty() => refuse!("the archive holds no .{META} file"),
        _ => {
            let names = listing(all.iter().map(|member| stem(member).display().to_string()));
            refuse!("name one of the archive's recordings, as ARCHIVE/NAME: {names}")
        }
    }
}

impl Member {
    fn open(&self, archive: &Path) -> io::Result<Bytes> {
        let mut file = File::open(archive)?;
        let len = self.len.min(file.metadata()?.len().saturating_sub(self.start));
        file.seek(SeekFrom::Start(self.start))?;
        Ok(Bytes::of_file(file, len))
    }
}
