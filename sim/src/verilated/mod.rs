//! The exported corrector, compiled by Verilator: fast enough to put thousands of words through the circuit.

use pufkey_hdl::{AnyCorrector, NoCircuit};
use pufkey_model::polar::soft_byte;
use pufkey_model::{Construction, Decoder};
use pufkey_tool::{self as tool, Tool, ToolError, VERILATOR};
use std::path::Path;
use std::process::Command;
use std::{fmt, fs, io};
use tempfile::{NamedTempFile, TempDir};

/// The name of the Verilog module, which `bench.v` knows too.
#[doc(hidden)]
pub const MODULE: &str = "pufkey_corrector";

const COMPILER: Tool = Tool { program: "c++", package: "g++" };

/// Why the circuit gave no results, or none to trust.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum VerilatedError {
    /// The construction exists only in software.
    #[error(transparent)]
    NoCircuit(#[from] NoCircuit),
    /// Verilator, the C++ compiler or the compiled circuit is missing or failed.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// The circuit and the model differ.
    #[error(
        "the circuit of {code} with {decoder} differs from the model, which is a bug in pufkey or Verilator\n\
         word:    {word}\ncircuit: {circuit}\nmodel:   {model}"
    )]
    Mismatch {
        /// The construction's name.
        code: String,
        /// The decoder.
        decoder: Decoder,
        /// The noisy word, in hex.
        word: String,
        /// What the circuit made of it.
        circuit: String,
        /// What the model made of it, and the cycles that the circuit states.
        model: String,
    },
}

/// What became of one word.
#[derive(PartialEq, Eq)]
struct Outcome {
    codeword: Option<Vec<u8>>,
    cycles: u64,
}

impl Outcome {
    /// Reads a line from the harness.
    fn parse(line: &str) -> Option<Self> {
        let [failed, cycles, bytes] = line.split(' ').collect::<Vec<_>>()[..] else { return None };
        Some(Self { codeword: (failed == "0").then_some(hex::decode(bytes).ok()?), cycles: cycles.parse().ok()? })
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {} cycles", self.codeword.as_ref().map_or("failure".into(), hex::encode), self.cycles)
    }
}

/// A compiled corrector in a temporary folder. Several threads may use it at once.
pub struct VerilatedCorrector {
    code: Construction,
    decoder: Decoder,
    cycles: u64,
    folder: TempDir,
}

fn io_error(cause: io::Error) -> ToolError {
    VERILATOR.io_error(cause)
}

fn soft_values(word: &[u8]) -> Vec<i8> {
    word.iter().map(|&byte| byte as i8).collect()
}

/// Makes the program `harness` in `folder`.
fn compile(folder: &Path, verilog: &str, is_polar: bool) -> Result<(), ToolError> {
    let write = |name: &str, text: &str| fs::write(folder.join(name), text).map_err(io_error);
    write("corrector.v", verilog)?;
    write("bench.v", include_str!("bench.v"))?;
    let flags = ["--cc", "-O3", "-Wno-fatal", "-Wno-lint", "-Wno-style", "--Mdir", ".", "--top-module", "bench"];
    VERILATOR.run(folder, flags.into_iter().chain(is_polar.then_some("-DPOLAR")).chain(["bench.v", "corrector.v"]))?;

    // As one file, in which the compiler drops most of Verilator's runtime, it builds in a third of the time.
    let mut sources = vec!["verilated.cpp".to_owned(), "verilated_threads.cpp".to_owned()];
    for entry in fs::read_dir(folder).map_err(io_error)? {
        sources.push(entry.map_err(io_error)?.file_name().to_string_lossy().into_owned());
    }
    let includes = sources.iter().filter(|name| name.ends_with(".cpp")).map(|name| format!("#include \"{name}\"\n"));
    write("harness.cpp", &(includes.collect::<String>() + include_str!("harness.cpp")))?;
    let root = VERILATOR.run(folder, ["--getenv", "VERILATOR_ROOT"])?;
    let [runtime, standard] = ["include", "include/vltstd"].map(|path| format!("-I{}/{path}", root.trim_end()));
    let flags = ["-std=gnu++17", "-O2", "-fwhole-program", "-pthread", &runtime, &standard];
    COMPILER.run(folder, flags.into_iter().chain(["harness.cpp", "-o", "harness"])).map(drop)
}

impl VerilatedCorrector {
    /// Exports and compiles the corrector, which takes some seconds.
    pub fn build(code: &Construction, decoder: Decoder) -> Result<Self, VerilatedError> {
        Self::build_edited(code, decoder, |verilog| verilog)
    }

    /// As [`build`](Self::build), with other Verilog in place of the exported, such as a netlist and its cells.
    #[doc(hidden)]
    pub fn build_edited(
        code: &Construction,
        decoder: Decoder,
        edit: impl FnOnce(String) -> String,
    ) -> Result<Self, VerilatedError> {
        let mut corrector = AnyCorrector::new(code, decoder)?;
        let (verilog, _) = corrector.export(MODULE);
        let folder = tempfile::tempdir().map_err(io_error)?;
        compile(folder.path(), &edit(verilog), code.polar().is_some())?;
        Ok(Self { code: code.clone(), decoder, cycles: corrector.cycles(), folder })
    }

    /// The cycles that every word takes.
    pub fn cycles(&self) -> u64 {
        self.cycles
    }

    /// Powers the circuit up and gives it `words`, one after another. A result is the circuit's codeword, or nothing
    /// if it raised `failed`. It is an error if any result or cycle count is not that of the model.
    ///
    /// A word of a polar code is its n soft values, each an `i8`, and goes in with a syndrome of zero.
    ///
    /// # Panics
    /// If a word has the wrong length.
    pub fn decode(&self, words: &[Vec<u8>]) -> Result<Vec<Option<Vec<u8>>>, VerilatedError> {
        let file = NamedTempFile::new_in(&self.folder).map_err(io_error)?;
        let stream = |word: &Vec<u8>| match self.code.polar() {
            Some(polar) => vec![0; polar.syndrome_bytes()]
                .into_iter()
                .chain(soft_values(word).into_iter().map(soft_byte))
                .collect(),
            None => word.clone(),
        };
        fs::write(&file, Vec::from_iter(words.iter().flat_map(stream))).map_err(io_error)?;
        let bytes = self.code.polar().map_or(self.code.bytes(), |polar| polar.syndrome_bytes() + polar.n());
        let mut harness = Command::new(self.folder.path().join("harness"));
        harness
            .arg(file.path())
            .args([bytes, self.code.bytes(), 2 * self.cycles as usize].map(|number| number.to_string()));
        let printed = tool::run(&mut harness)?;
        let mut lines = printed.lines();
        words.iter().map(|word| self.check(word, lines.next().and_then(Outcome::parse))).collect()
    }

    fn check(&self, word: &[u8], circuit: Option<Outcome>) -> Result<Option<Vec<u8>>, VerilatedError> {
        let codeword = match self.code.polar() {
            Some(polar) => Some(polar.decode(&soft_values(word), &vec![0; polar.syndrome_bytes()])),
            None => self.code.decode(word, self.decoder),
        };
        let model = Outcome { codeword: codeword.map(|codeword| codeword.to_vec()), cycles: self.cycles };
        match circuit {
            Some(circuit) if circuit == model => Ok(circuit.codeword),
            _ => Err(VerilatedError::Mismatch {
                code: self.code.name().to_owned(),
                decoder: self.decoder,
                word: hex::encode(word),
                circuit: circuit.map_or("no answer".into(), |circuit| circuit.to_string()),
                model: model.to_string(),
            }),
        }
    }
}
