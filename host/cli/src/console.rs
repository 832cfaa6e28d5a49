//! Standard error: messages and the progress bar. A closed standard error never stops a run.

use std::fmt::Display;
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

pub(crate) fn say(text: impl Display) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

pub(crate) fn error(text: impl Display) {
    say(format_args!("goshawk: {}", one_line(text)));
}

pub(crate) fn warn(text: impl Display) {
    error(format_args!("warning: {text}"));
}

/// Messages quote the user's files, which must not break the line or drive the terminal.
fn one_line(text: impl Display) -> String {
    text.to_string().replace(['\n', '\t'], " ").replace(char::is_control, "\u{fffd}")
}

/// A bar, or a spinner if the `length` is unknown. It is drawn on a terminal only.
pub(crate) fn progress_bar(length: Option<u64>) -> ProgressBar {
    let template = match length {
        Some(_) => "{bar:30} {percent:>3} %, {eta} left  {wide_msg}",
        None => "{spinner} {wide_msg}",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    ProgressBar::with_draw_target(length, ProgressDrawTarget::stderr()).with_style(style)
}
