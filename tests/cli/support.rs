//! Runs the binary and other programs in a folder, and reads and writes the files there.

use hmac::{Hmac, Mac};
use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::Command;

/// How a run ended.
pub(crate) struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Runs `command` to its end.
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().expect("the command starts");
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code().unwrap_or(-1), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    /// Asserts the exit status.
    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "stdout: {}\nstderr: {}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error holds `words`.
    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "{words:?} is not in: {}", self.stderr);
        self
    }

    /// Standard output as JSON.
    #[track_caller]
    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {}", self.stdout))
    }
}

/// A field of JSON that must be a number.
pub(crate) fn number(value: &serde_json::Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// Whether the exhaustive runs are asked for.
pub(crate) fn is_thorough() -> bool {
    std::env::var_os("PUFKEY_THOROUGH").is_some()
}

/// HMAC-SHA-256, from a library.
pub(crate) fn hmac(key: &[u8], message: impl AsRef<[u8]>) -> Vec<u8> {
    Hmac::<sha2::Sha256>::new_from_slice(key).unwrap().chain_update(message).finalize().into_bytes().to_vec()
}

/// The binary, to be run in `folder`.
pub(crate) fn command(folder: impl AsRef<Path>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pufkey"));
    command.current_dir(folder);
    command
}

/// Runs the binary in `folder`.
pub(crate) fn pufkey(folder: impl AsRef<Path>, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
    Run::of(command(folder.as_ref()).args(arguments))
}

/// The same, with the words of `line` as its arguments.
pub(crate) fn run(folder: impl AsRef<Path>, line: &str) -> Run {
    pufkey(folder, line.split_whitespace())
}

/// Runs `line` in a shell, in which `pufkey` is the binary and `$SOURCES` the folder `tests/bus`.
pub(crate) fn shell(folder: impl AsRef<Path>, line: &str) -> Run {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/bus");
    let built = Path::new(env!("CARGO_BIN_EXE_pufkey")).parent().unwrap().display();
    let mut command = Command::new("bash");
    command.env("PATH", format!("{built}:{}", std::env::var("PATH").unwrap())).env("SOURCES", sources);
    // Compiling Verilator's C++ takes longer than running it.
    command.env("MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0").env("PYTHONDONTWRITEBYTECODE", "1");
    Run::of(command.args(["-ec", line]).current_dir(folder))
}

pub(crate) fn bytes(folder: impl AsRef<Path>, name: &str) -> Vec<u8> {
    fs::read(folder.as_ref().join(name)).unwrap()
}

pub(crate) fn read(folder: impl AsRef<Path>, name: &str) -> String {
    String::from_utf8(bytes(folder, name)).unwrap()
}

pub(crate) fn write(folder: impl AsRef<Path>, name: &str, content: impl AsRef<[u8]>) {
    fs::write(folder.as_ref().join(name), content).unwrap();
}

/// Replaces the first `old` in a file.
#[track_caller]
pub(crate) fn edit(folder: impl AsRef<Path>, name: &str, old: &str, new: &str) {
    let text = read(&folder, name);
    assert!(text.contains(old), "{name} has no {old}");
    write(folder, name, text.replacen(old, new, 1));
}

/// Makes a shell script. Another process writes it, since a file that this one has open for writing cannot be run.
#[cfg(unix)]
pub(crate) fn script(folder: impl AsRef<Path>, name: &str, commands: &str) {
    let write = r#"printf '#!/bin/sh\n%s\n' "$1" > "$0" && chmod +x "$0""#;
    Run::of(Command::new("sh").args(["-c", write, name, commands]).current_dir(folder)).exits(0);
}

/// A file's permissions.
#[cfg(unix)]
pub(crate) fn mode(path: impl AsRef<Path>) -> u32 {
    std::os::unix::fs::PermissionsExt::mode(&fs::metadata(path).unwrap().permissions()) & 0o777
}
