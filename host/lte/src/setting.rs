//! What the settings that RRC signals have in common: their names and their limits.

use std::fmt::Display;
use std::ops::RangeInclusive;

/// A setting that breaks a limit of the standard.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key} = {value}: {limit}")]
#[non_exhaustive]
pub struct SettingError {
    /// The setting's name in a configuration file; `spdcch_set[1].prbs` is in the second set.
    pub key: String,
    /// Its value.
    pub value: String,
    /// The limit that it breaks.
    pub limit: String,
}

impl SettingError {
    pub(crate) fn new(key: &str, value: impl Display, limit: impl Display) -> Self {
        Self { key: key.to_owned(), value: value.to_string(), limit: limit.to_string() }
    }

    /// The same error, for a key in entry `index` of the list `table`.
    pub(crate) fn inside(self, table: &str, index: usize) -> Self {
        Self { key: format!("{table}[{index}].{}", self.key), ..self }
    }
}

/// Fails unless the setting `holds` to `limit`.
pub(crate) fn require(
    holds: bool,
    key: &str,
    value: impl Display,
    limit: impl Display,
) -> Result<(), SettingError> {
    if holds { Ok(()) } else { Err(SettingError::new(key, value, limit)) }
}

/// Fails unless `value` is in `range`.
pub(crate) fn require_in(
    key: &str,
    value: usize,
    range: RangeInclusive<usize>,
) -> Result<(), SettingError> {
    let limit = format_args!("must be {} to {}", range.start(), range.end());
    require(range.contains(&value), key, value, limit)
}

/// Defines an enum whose values have names, with `ALL`, `name`, `from_name` and `Display`.
macro_rules! choices {
    (
        $(#[$meta:meta])*
        pub enum $type:ident { $($(#[$variant_meta:meta])* $variant:ident = $name:literal,)+ }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $type { $($(#[$variant_meta])* $variant,)+ }

        impl $type {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name in configuration files and in output.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)+ }
            }

            /// The value with this name, in any case.
            pub fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|known| known.name().eq_ignore_ascii_case(name))
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}
pub(crate) use choices;
