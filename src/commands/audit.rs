//! `pufkey audit`.

use crate::failure::{Failure, Outcome};
use crate::output::Output;
use pufkey_lab::files::{disk, FileError};
use pufkey_synth::rings::{audit, layout_of, Audit};
use pufkey_synth::routed::Routed;
use std::path::PathBuf;

/// Check the rings in a design that you placed and routed, and print their fingerprint
///
/// Keys hold only while the fingerprint stays the same. It does not depend on your own logic or the placer's seed. It
/// also counts the cells of other logic in the rings' tiles, of which a key block has none.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pufkey audit routed.json")]
pub(crate) struct Arguments {
    /// The file from nextpnr's --write, for any family
    #[arg(value_name = "ROUTED.json")]
    routed: PathBuf,
    /// Fail unless the rings have this fingerprint, such as the one that keys were enrolled with
    #[arg(long, value_name = "FINGERPRINT", value_parser = fingerprint)]
    expect: Option<String>,
}

fn fingerprint(text: &str) -> Result<String, &'static str> {
    let is_one = text.len() == 16 && text.bytes().all(|digit| digit.is_ascii_hexdigit());
    is_one.then(|| text.to_ascii_lowercase()).ok_or("give 16 hex digits, as `audit` and `synth` print them")
}

/// The names and values of the lines that tell of an audit.
pub(super) fn lines(rings: &Audit) -> [(&'static str, String); 3] {
    let Audit { count, ring_mhz, counter_mhz, fingerprint, foreign_cells, .. } = rings;
    [
        ("rings", format!("{count}, all in place and routed alike (fingerprint {fingerprint})")),
        ("counters", format!("up to {counter_mhz:.0} MHz, for rings of {ring_mhz:.0} MHz")),
        ("foreign cells", format!("{foreign_cells} in the rings' tiles")),
    ]
}

pub(super) fn run(Arguments { routed: path, expect }: Arguments, output: Output) -> Outcome {
    let wrong_file = |problem| FileError::new(&path, problem);
    let routed = Routed::parse(&disk::read(&path)?).map_err(wrong_file)?;
    let layout = layout_of(&routed).map_err(wrong_file)?;
    let failed = |problem: String| Failure::outside(FileError::new(&path, problem));
    let rings =
        audit(&routed, layout).map_err(|error| failed(format!("the ring audit failed: {error}{}", error.advice())))?;
    if let Some(expected) = expect.filter(|expected| *expected != rings.fingerprint) {
        return Err(failed(format!(
            "its rings have the fingerprint {}, not {expected}; build it for the device, construction and ring set that were enrolled",
            rings.fingerprint
        )));
    }
    output.result(&rings, lines(&rings).map(|(name, value)| format!("{name:<15}{value}\n")).concat())
}
