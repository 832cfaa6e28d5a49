//! How one complex sample is stored.

use std::fmt;
use std::str::FromStr;

use super::InputError;
use super::error::{excerpt, refuse};

/// The type of I and of Q.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    F64,
    F32,
    I32,
    U32,
    /// Found in WAV files; SigMF has no such type.
    I24,
    I16,
    U16,
    I8,
    U8,
}

impl Scalar {
    const NAMED: [(Self, &str); 9] = [
        (Self::F64, "f64"),
        (Self::F32, "f32"),
        (Self::I32, "i32"),
        (Self::U32, "u32"),
        (Self::I24, "i24"),
        (Self::I16, "i16"),
        (Self::U16, "u16"),
        (Self::I8, "i8"),
        (Self::U8, "u8"),
    ];

    pub(super) const fn bytes(self) -> usize {
        match self {
            Self::F64 => 8,
            Self::F32 | Self::I32 | Self::U32 => 4,
            Self::I24 => 3,
            Self::I16 | Self::U16 => 2,
            Self::I8 | Self::U8 => 1,
        }
    }

    pub(super) const fn is_float(self) -> bool {
        matches!(self, Self::F64 | Self::F32)
    }
}

/// A complex sample type, I before Q. It parses from and prints as SigMF's names, such as
/// `cf32_le`, `ci16_be` and `cu8`; a name without a byte order is little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Datatype {
    pub(super) scalar: Scalar,
    pub(super) big_endian: bool,
}

impl Datatype {
    /// `cf32_le`
    pub const CF32: Self = Self::new(Scalar::F32, false);
    /// `ci16_le`
    pub const CI16: Self = Self::new(Scalar::I16, false);
    /// `ci8`
    pub const CI8: Self = Self::new(Scalar::I8, false);
    /// `cu8`
    pub const CU8: Self = Self::new(Scalar::U8, false);

    pub(super) const fn new(scalar: Scalar, big_endian: bool) -> Self {
        Self { scalar, big_endian: big_endian && scalar.bytes() > 1 }
    }

    /// The size of I and Q together.
    pub const fn bytes(self) -> usize {
        2 * self.scalar.bytes()
    }

    /// The type that radio programs mean by a file extension.
    pub(super) fn from_extension(extension: &str) -> Option<Self> {
        let extension = extension.to_ascii_lowercase();
        let name = match extension.as_str() {
            "fc64" | "complex128" => "cf64",
            "fc32" | "cfile" | "complex" | "complex64" | "32fc" => "cf32",
            "cs32" | "sc32" => "ci32",
            "cs16" | "sc16" | "c16" | "16sc" | "sc16q11" | "complex32s" => "ci16",
            "complex32u" => "cu16",
            "cs8" | "sc8" | "c8" | "8sc" | "complex16s" => "ci8",
            "uc8" | "complex16u" => "cu8",
            other => other,
        };
        Self::from_sigmf(name)
    }

    fn from_sigmf(name: &str) -> Option<Self> {
        let (scalar, big_endian) = match name.strip_prefix('c')?.split_once('_') {
            Some((scalar, "be")) => (scalar, true),
            Some((scalar, "le")) => (scalar, false),
            Some(_) => return None,
            None => (&name[1..], false),
        };
        let (scalar, _) = Scalar::NAMED.into_iter().find(|&(_, name)| name == scalar)?;
        Some(Self::new(scalar, big_endian))
    }
}

impl FromStr for Datatype {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let name = text.trim().to_ascii_lowercase();
        if name.strip_prefix('r').and_then(|rest| Self::from_sigmf(&format!("c{rest}"))).is_some() {
            refuse!("the type {name} has real samples, but complex (IQ) ones are needed");
        }
        Self::from_extension(&name).ok_or_else(|| {
            InputError::new(format!(
                "unknown sample type \"{}\"; the types are ci8, cu8, and cf32, cf64, ci16, ci32, \
                 cu16 or cu32 with _le or _be",
                excerpt(text)
            ))
        })
    }
}

impl fmt::Display for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (_, scalar) = Scalar::NAMED[self.scalar as usize];
        let order = match (self.scalar.bytes(), self.big_endian) {
            (1, _) => "",
            (_, true) => "_be",
            (_, false) => "_le",
        };
        write!(f, "c{scalar}{order}")
    }
}
