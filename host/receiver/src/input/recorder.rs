//! Keeps what a live [`Stream`] delivers as a SigMF recording, which is whole at every moment.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use jiff::Timestamp;
use serde_json::json;

use super::stream::{Change, Mark, Piece, Stream, read_past};
use super::{InputError, SampleFormat, StreamInfo};

/// Each capture is written over this, and followed by it.
const CLOSING: &str = "\n  ]\n}\n";

pub(super) struct Recorder {
    stream: Box<dyn Stream>,
    metadata: Output,
    data: Output,
    centre_hz: Option<f64>,
    retuned_hz: f64,
    /// The time of the next sample, if it is yet to be written.
    time: Option<SystemTime>,
    begins_capture: bool,
    written: u64,
    position: u64,
    /// Marks that a skip passed, the latest first.
    passed: Vec<Mark>,
}

impl Recorder {
    /// `name` may have either of the two extensions.
    pub(super) fn new(
        stream: Box<dyn Stream>,
        (info, format): (&StreamInfo, SampleFormat),
        name: &Path,
    ) -> Result<Self, InputError> {
        let has_extension =
            name.extension().is_some_and(|it| it == "sigmf-meta" || it == "sigmf-data");
        let stem = if has_extension { name.with_extension("") } else { name.into() };
        let (mut metadata, data) =
            (Output::new(&stem, ".sigmf-meta")?, Output::new(&stem, ".sigmf-data")?);
        let global = json!({
            "core:version": "1.2.0",
            "core:datatype": format.datatype.to_string(),
            "core:sample_rate": info.rate_hz,
            "core:num_channels": format.channels,
            "core:recorder": "goshawk",
        });
        let opening =
            format!("{{\n  \"global\": {global},\n  \"annotations\": [],\n  \"captures\": [");
        metadata.with_file(|file| file.write_all((opening + CLOSING).as_bytes()))?;
        Ok(Self {
            stream,
            metadata,
            data,
            centre_hz: info.centre_hz,
            retuned_hz: 0.0,
            time: info.start_time,
            begins_capture: true,
            written: 0,
            position: 0,
            passed: Vec::new(),
        })
    }

    fn add_capture(&mut self, sample: u64) -> Result<(), InputError> {
        let mut capture = json!({ "core:sample_start": self.written, "core:global_index": sample });
        if let Some(centre_hz) = self.centre_hz {
            capture["core:frequency"] = (centre_hz + self.retuned_hz).into();
        }
        if let Some(time) = self.time.take().and_then(|time| Timestamp::try_from(time).ok()) {
            capture["core:datetime"] = time.to_string().into();
        }
        let comma = if self.written > 0 { "," } else { "" };
        self.metadata.with_file(|file| {
            file.seek(SeekFrom::End(-(CLOSING.len() as i64)))?;
            file.write_all(format!("{comma}\n    {capture}{CLOSING}").as_bytes())
        })
    }
}

impl Stream for Recorder {
    fn read(&mut self, max_samples: usize, buffer: &mut Vec<u8>) -> Result<Piece, InputError> {
        if let Some(mark) = self.passed.pop() {
            return Ok(Piece::Mark(mark));
        }
        let piece = self.stream.read(max_samples, buffer)?;
        match piece {
            Piece::Samples { first, count } => {
                if self.begins_capture {
                    self.add_capture(first)?;
                }
                self.data.with_file(|file| file.write_all(buffer))?;
                self.written += count as u64;
                (self.metadata.is_kept, self.data.is_kept) = (true, true);
            }
            Piece::Mark(Mark { change: Change::Time(time), .. }) => self.time = Some(time),
            Piece::Mark(Mark { change: Change::Retune { offset_hz }, .. }) => {
                self.retuned_hz = offset_hz
            }
            Piece::Gap { .. } | Piece::End => {}
        }
        self.begins_capture = !matches!(piece, Piece::Samples { .. });
        self.position = piece.end().unwrap_or(self.position);
        Ok(piece)
    }

    /// What is skipped is kept too, so that samples have the same numbers in the recording.
    fn skip_to(&mut self, sample: u64) -> Result<u64, InputError> {
        let (position, mut marks) = (self.position, Vec::new());
        let position = read_past(self, position..sample, &mut marks)?;
        self.passed.extend(marks.into_iter().rev());
        Ok(position)
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.stream.take_warnings()
    }
}

/// A new file, which is removed again unless it is to be kept.
struct Output {
    path: PathBuf,
    file: File,
    is_kept: bool,
}

impl Output {
    fn new(stem: &Path, extension: &str) -> Result<Self, InputError> {
        let mut path = stem.to_owned();
        path.as_mut_os_string().push(extension);
        match File::create_new(&path) {
            Ok(file) => Ok(Self { path, file, is_kept: false }),
            Err(error) => Err(cannot_write(&path, error)),
        }
    }

    fn with_file(
        &mut self,
        write: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<(), InputError> {
        write(&mut self.file).map_err(|error| cannot_write(&self.path, error))
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if !self.is_kept {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn cannot_write(path: &Path, error: io::Error) -> InputError {
    let cause = match error.kind() {
        io::ErrorKind::AlreadyExists => "it exists, and a recording is never overwritten".into(),
        _ => format!("the recording cannot be written: {error}"),
    };
    InputError::new(cause).in_file(path.display())
}
