//! Why an input cannot be read.

use std::fmt::{self, Display, Write};
use std::io;

/// An input was refused or failed. It prints as one line that names the file and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    file: Option<String>,
    cause: String,
    is_radio_failure: bool,
}

impl InputError {
    pub(super) fn new(cause: impl Display) -> Self {
        Self { file: None, cause: cause.to_string(), is_radio_failure: false }
    }

    pub(super) fn of_radio(cause: impl Display) -> Self {
        Self { is_radio_failure: true, ..Self::new(cause) }
    }

    /// Whether a radio failed or fell silent, rather than that the input was bad.
    pub fn is_radio_failure(&self) -> bool {
        self.is_radio_failure
    }

    /// Names the file, unless a more exact one is named already.
    pub(super) fn in_file(mut self, file: impl Display) -> Self {
        self.file.get_or_insert_with(|| file.to_string());
        self
    }
}

impl Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.file.iter().flat_map(|file| file.chars().chain(": ".chars()));
        // Both parts quote the user's files, which must not break the line or drive the terminal.
        file.chain(self.cause.chars()).try_for_each(|character| {
            f.write_char(if character.is_control() { '\u{fffd}' } else { character })
        })
    }
}

impl std::error::Error for InputError {}

impl From<io::Error> for InputError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new("no such file"),
            io::ErrorKind::UnexpectedEof => Self::new("the file ends within its header"),
            _ => Self::new(error),
        }
    }
}

/// Returns an [`InputError`] with a formatted cause.
macro_rules! refuse {
    ($($cause:tt)*) => {
        return Err($crate::input::InputError::new(format!($($cause)*)))
    };
}
pub(super) use refuse;

/// The start of `text`, short enough to quote.
pub(super) fn excerpt(text: impl Display) -> String {
    let text = text.to_string();
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}
