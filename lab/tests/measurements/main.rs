//! Measurement files, and what is made of them.

mod arrangements;
mod dumps;
mod enrolment;
mod files;
mod instruments;
mod layouts;
mod mangled;
mod quality;
mod samples;
mod tables;
mod verdict;

use pufkey_lab::files::{FileError, Loader, Measurement, Reader};
use pufkey_model::helper::{Arrangement, Readings, Source};
use std::path::Path;

fn read_with(source: Source, content: impl AsRef<[u8]>) -> Result<Measurement, FileError> {
    Reader { source, calibration: None }.parse(Path::new("file"), content.as_ref())
}

fn read(content: impl AsRef<[u8]>) -> Result<Measurement, FileError> {
    read_with(Source::default(), content)
}

fn read_arranged(
    how: Option<Readings>,
    column: Option<&str>,
    content: impl AsRef<[u8]>,
) -> Result<Measurement, FileError> {
    let mut loader = Loader::default();
    loader.arrangement = Arrangement::new(how, column.map(String::from));
    loader.parse(Path::new("file"), content.as_ref())
}

/// Asserts that reading `content` fails at `line`, with `words` in the message.
#[track_caller]
fn assert_fails(content: impl AsRef<[u8]>, line: Option<usize>, words: &str) {
    let error = read(content).unwrap_err();
    assert!(error.line == line && error.problem.contains(words), "{error}");
}

/// `text` with line `number` changed.
fn edit(text: &str, number: usize, change: impl Fn(&str) -> String) -> String {
    (1..).zip(text.lines()).map(|(at, line)| if at == number { change(line) } else { line.into() } + "\n").collect()
}
