//! Why a configuration is refused.

use std::fmt;
use std::path::{Path, PathBuf};

/// A configuration that cannot be read or that breaks a limit. It prints as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConfigError {
    path: Option<PathBuf>,
    line: Option<usize>,
    message: String,
}

impl ConfigError {
    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    pub(super) fn new(message: impl fmt::Display) -> Self {
        // Text quoted from the file must not break the line or steer the terminal.
        let message = message.to_string().replace(char::is_control, " ");
        Self { path: None, line: None, message }
    }

    /// An error at byte `offset` of `text`.
    pub(super) fn at(text: &str, offset: usize, message: impl fmt::Display) -> Self {
        let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        Self { line: Some(line), ..Self::new(message) }
    }

    pub(super) fn in_file(self, path: &Path) -> Self {
        Self { path: Some(path.to_owned()), ..self }
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{}: ", path.display())?;
        }
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for ConfigError {}
