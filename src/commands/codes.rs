//! `pufkey codes`.

use crate::failure::Outcome;
use crate::options::Extract;
use crate::output::Output;
use pufkey_model::{catalog, dither, Construction};
use serde_json::json;

/// List the named constructions
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  pufkey codes --json\n  pufkey codes --extract dither")]
pub struct Arguments {
    /// List those that are made for this extraction
    #[arg(long, value_enum, value_name = "HOW", default_value = "sign")]
    extract: Extract,
}

pub fn run(arguments: Arguments, output: Output) -> Outcome {
    let (codes, note): (Vec<Construction>, _) = match arguments.extract {
        Extract::Sign => (
            catalog::named().collect(),
            "n is the size of the PUF. Under the safe bound a key's strength is min-entropy(response) - (n - k) bits.\n\
             For ring counts, `pufkey codes --extract dither` lists ring-128 and ring-256.",
        ),
        Extract::Dither => {
            (catalog::ring_codes().collect(), "`pufkey rates --code NAME` gives a key's strength and failure rate.")
        }
    };
    let mut text = format!("{:<10} {:>5} {:>4}  {:<11} outer codes\n", "name", "n", "k", "inner code");
    let mut list = Vec::new();
    for code in codes {
        let (name, n, k, inner) = (code.name(), code.n(), code.k(), code.inner());
        let inner = format!("({},{},{})", inner.length(), inner.dimension(), inner.distance(inner.dimension()));
        let outer: Vec<String> = code.levels().iter().map(ToString::to_string).collect();
        text += &format!("{name:<10} {n:>5} {k:>4}  {inner:<11} {}", outer.join(", "));
        let key_bits = 8 * code.key_bytes();
        let mut fields = json!({ "name": name, "n": n, "k": k, "inner": inner, "outer": outer, "key_bits": key_bits });
        if let Some(step) = code.fixed_step() {
            let rings = dither::rings(n, dither::GROUP);
            text += &format!("; step {step}, {rings} rings, a key of {key_bits} bits");
            (fields["step"], fields["rings"]) = (json!(step.value()), json!(rings));
        }
        text.push('\n');
        list.push(fields);
    }
    output.result(&list, format!("{text}\n{note}"))
}
