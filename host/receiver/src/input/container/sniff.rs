//! Tells what a file is from its first bytes.

use crate::input::InputError;
use crate::input::error::refuse;
use crate::text::{Encoding, utf16_units};

/// Enough bytes to tell text from samples.
pub(in crate::input) const HEAD_BYTES: usize = 4096;

const UNPACK: &str = "compressed; unpack it first";

/// Signatures long enough that samples do not begin with one by chance.
const FOREIGN: [(&[u8], &str); 20] = [
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff\xe0", "a JPEG image"),
    (b"\xff\xd8\xff\xe1", "a JPEG image"),
    (b"GIF8", "a GIF image"),
    (b"%PDF", "a PDF document"),
    (b"\x7fELF", "a program"),
    (b"\xcf\xfa\xed\xfe\x0c\0", "a program"),
    (b"MZ\x90\0", "a program"),
    (b"\x1f\x8b\x08", UNPACK),
    (b"\xfd7zXZ\0", UNPACK),
    (b"BZh9", UNPACK),
    (b"\x28\xb5\x2f\xfd", UNPACK),
    (b"7z\xbc\xaf", UNPACK),
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save it as CSV"),
    (b"\x89HDF", "an HDF5 file; export its samples as .npy or .cf32"),
    (b"fLaC", "a FLAC file; convert it to WAV"),
    (b"\xd4\xc3\xb2\xa1", "a packet capture"),
    (b"\n\r\r\n", "a packet capture"),
    (b"GOSHAWK\0", "a batch file, which `goshawk verify` reads"),
    (b"version https://git-lfs", "a Git LFS pointer; run `git lfs pull`"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input) enum Kind {
    Wav,
    Npy,
    Mat,
    Tar,
    Text,
    /// Nothing known, so presumably samples.
    Raw,
}

/// The kind of file that begins with `head`; an error if it plainly holds no samples.
pub(in crate::input) fn kind(head: &[u8]) -> Result<Kind, InputError> {
    if let Some((_, what)) = FOREIGN.iter().find(|(signature, _)| head.starts_with(signature)) {
        refuse!("this is not IQ data: it is {what}");
    }
    let has = |at: usize, tag: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(tag));
    Ok(if has(8, b"WAVE") {
        Kind::Wav
    } else if has(0, b"\x93NUMPY") {
        Kind::Npy
    } else if has(0, b"MATLAB ") && has(10, b" MAT-file") {
        Kind::Mat
    } else if has(257, b"ustar") {
        Kind::Tar
    } else if is_text(head) {
        Kind::Text
    } else {
        Kind::Raw
    })
}

/// Samples of any type soon hit a control character, or lack spaces and line ends.
fn is_text(head: &[u8]) -> bool {
    let (encoding, mark) = Encoding::detect(head);
    let body = &head[mark..];
    let codes: Vec<u16> = match encoding {
        Encoding::Utf8 => body.iter().map(|&byte| byte.into()).collect(),
        Encoding::Utf16 { big_endian } => utf16_units(body, big_endian).collect(),
    };
    let is_control = |code: &u16| matches!(code, 0..9 | 14..26 | 28..32 | 127);
    let is_space = |code: &u16| matches!(code, 9 | 10 | 13 | 32 | 44 | 59);
    let is_utf8 = str::from_utf8(body).err().is_none_or(|error| error.error_len().is_none());
    let is_mostly_ascii = codes.iter().filter(|&&code| code < 128).count() * 10 >= codes.len() * 9;
    !codes.iter().any(is_control)
        && (head.len() < HEAD_BYTES || codes.iter().any(is_space))
        && (is_utf8 || is_mostly_ascii)
}
