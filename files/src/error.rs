//! What is wrong with a file, and where.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// A file that cannot be read or written. Its message names the file, the cause and the fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileError {
    /// The file.
    pub path: PathBuf,
    /// The line at fault, counted from 1.
    pub line: Option<usize>,
    /// The cause and the fix.
    pub problem: String,
}

impl FileError {
    /// A problem with the whole file.
    pub fn new(path: &Path, problem: impl Display) -> Self {
        Self { path: path.into(), line: None, problem: problem.to_string() }
    }
}

impl Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map_or(String::new(), |line| format!(", line {line}"));
        f.write_str(&printable(format!("{}{line}: {}", self.path.display(), self.problem)))
    }
}

impl std::error::Error for FileError {}

/// A [`FileError`] from a parser, which does not know the file's name.
#[derive(Clone, Debug)]
pub(super) struct Problem {
    line: Option<usize>,
    text: Box<str>,
    /// Whether it notes that the data are no secret.
    pub is_public: bool,
    /// Whether it notes that the file can be read in two ways, so that the user must choose.
    pub is_doubt: bool,
    /// Whether it notes that challenges were left out.
    pub has_challenges: bool,
}

impl Problem {
    pub(crate) fn new(text: impl Display) -> Self {
        Self { line: None, text: text.to_string().into(), is_public: false, is_doubt: false, has_challenges: false }
    }

    pub(crate) fn at(line: usize, text: impl Display) -> Self {
        Self { line: Some(line), ..Self::new(text) }
    }

    /// The note on a column or a field that was asked for, and is no secret.
    pub(crate) fn public(name: impl Display) -> Self {
        let text = format!("the column {name} numbers or describes the data, so anyone may know it; check --column");
        Self { is_public: true, ..Self::new(text) }
    }

    pub(crate) fn doubt(text: impl Display) -> Self {
        Self { is_doubt: true, ..Self::new(text) }
    }

    pub(crate) fn line(&self) -> Option<usize> {
        self.line
    }

    /// The same problem, with some words before it.
    pub(crate) fn after(self, words: &str) -> Self {
        Self { text: format!("{words} {}", self.text).into(), ..self }
    }

    pub(crate) fn in_file(self, path: &Path) -> FileError {
        FileError { path: path.into(), line: self.line, problem: self.text.into() }
    }
}

/// The start of `text`, in quotes.
pub(super) fn quote(text: &str) -> String {
    match text.char_indices().nth(32) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// `text` with its control characters and those that XML forbids escaped, so that a file's name or content can
/// neither drive a terminal nor break a picture.
pub fn printable(text: impl Display) -> String {
    let mut safe = String::new();
    for character in text.to_string().chars() {
        match character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') {
            true => safe.extend(character.escape_default()),
            false => safe.push(character),
        }
    }
    safe
}
