//! Programs as text.

use super::Microcode;
use rust_hdl::prelude::*;
use std::fmt::{self, Display};

impl<I> Microcode<I> {
    /// The listing, with `describe` for the text of an instruction. [`Display`] uses [`fields`].
    pub fn listing(&self, describe: impl Fn(&I) -> String) -> String {
        let mut text = String::new();
        for (address, instruction) in self.iter().enumerate() {
            text.extend(names_at(&self.labels, address).map(|label| format!("{label}:\n")));
            text += &format!("{address:4}  {}", describe(instruction));
            text.extend(names_at(&self.references, address).map(|label| format!(" -> {label}")));
            text.push('\n');
        }
        text
    }
}

impl<I: Synth> Display for Microcode<I> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.listing(|instruction| fields(*instruction)))
    }
}

fn names_at(names: &[(usize, String)], address: usize) -> impl Iterator<Item = &String> {
    names.iter().filter(move |(at, _)| *at == address).map(|(_, name)| name)
}

/// The fields of `instruction` by name: each enum, each bit that is set and each number but zero. `-` if none is left.
pub fn fields<I: Synth>(instruction: I) -> String {
    let mut words = Vec::new();
    describe("", &I::descriptor().kind, &instruction.vcd(), &mut words);
    if words.is_empty() {
        return "-".into();
    }
    words.join(" ")
}

/// A value's waveform form is the one view of its fields that rust-hdl derives.
fn describe(name: &str, kind: &TypeKind, value: &VCDValue, words: &mut Vec<String>) {
    let joined = |separator: &str, rest: &str| [name, if name.is_empty() { "" } else { separator }, rest].concat();
    let one = VCDValue::from(true);
    match (kind, value) {
        (TypeKind::Composite(fields), VCDValue::Composite(values)) => {
            for (field, value) in fields.iter().zip(values) {
                describe(&joined(".", &field.fieldname), &field.kind.kind, value, words);
            }
        }
        (_, VCDValue::String(variant)) => words.push(joined("=", variant)),
        (_, VCDValue::Vector(bits)) => {
            let number = bits.iter().fold(0, |number, &bit| number << 1 | u128::from(VCDValue::Single(bit) == one));
            words.extend((number != 0).then(|| joined("=", &number.to_string())));
        }
        _ => words.extend((*value == one).then(|| name.to_owned())),
    }
}
