//! Options that several commands share.

use crate::failure::Outcome;
use crate::output;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::Args;
use pufkey_lab::choice::{BadOptions, CodeChoice, Quantity};
use pufkey_lab::files::secret;
use pufkey_model::{Construction, Decoder, Extraction, Step};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Once;

pub(crate) use pufkey_lab::choice::Method as Extract;

/// The parser of `--extract`.
pub(crate) fn extract() -> impl TypedValueParser<Value = Extract> {
    let names = [
        PossibleValue::new("sign").help("The bits as they are, or the signs of a comparison tree over ring counts"),
        PossibleValue::new("dither")
            .help("Ring counts through a dithered quantizer, which makes the bits of real rings uniform"),
    ];
    PossibleValuesParser::new(names).map(|name| if name == "sign" { Extract::Sign } else { Extract::Dither })
}

/// `--code`, `--extract` and `--step`.
#[derive(Args, Clone, Default)]
pub(crate) struct ConstructionOptions {
    /// The construction: a name from `pufkey codes` or `pufkey design` [default: gc-rs; with dither, ring-128]
    #[arg(long)]
    pub code: Option<Construction>,
    /// How a reading becomes the response; --step, the polar codes, ring-128 and ring-256 imply dither
    #[arg(long, value_parser = extract(), value_name = "HOW")]
    pub extract: Option<Extract>,
    /// The width of dither's cells, at most 1.2; a wider one bears more drift and leaves less strength [default: the
    /// widest that leaves the key's strength]
    #[arg(long, value_name = "F", allow_negative_numbers = true)]
    pub step: Option<Step>,
}

impl ConstructionOptions {
    pub(crate) fn choice(&self) -> CodeChoice {
        CodeChoice { code: self.code.clone(), extract: self.extract, step: self.step }
    }

    /// The construction and the extraction, which is `default` unless the options say otherwise. It prints a warning
    /// if the step weakens the key.
    pub(crate) fn resolve(&self, default: Extract) -> Outcome<(Construction, Extraction)> {
        let (code, extraction, warning) = self.choice().resolve(default)?;
        self.note_default(&code);
        warning.into_iter().for_each(output::warn);
        Ok((code, extraction))
    }

    /// Says, once in a run, that `code` is a default that a polar code would better, unless the user named it.
    pub(crate) fn note_default(&self, code: &Construction) {
        static NOTED: Once = Once::new();
        if self.code.is_none() {
            NOTED.call_once(|| {
                output::tell(format!(
                    "note: without --code this takes the default, {}; for a new key from rings, --code polar-128 is \
                     hardier, and polar-256 more so",
                    code.name()
                ));
            });
        }
    }
}

/// What is assumed of dithered rings.
#[derive(Args)]
pub(crate) struct RingOptions {
    /// With dither: the sigma of a value's change since enrolment, over the spread [default: 0.16]
    #[arg(long, value_name = "D", value_parser = drift, allow_negative_numbers = true)]
    pub drift: Option<f64>,
    /// With dither: the sigma of the rings' independent part, over the spread [default: 0.6]
    #[arg(long, value_name = "S", value_parser = own_share, allow_negative_numbers = true)]
    pub own_share: Option<f64>,
}

#[derive(Args, Default)]
pub(crate) struct DecoderOption {
    /// How the outer codes are decoded: paper or gmd
    #[arg(long, default_value_t)]
    pub decoder: Decoder,
}

/// The parser of a number in `range`. Its error asks for what is `expected`.
pub(crate) fn number(range: RangeInclusive<f64>, expected: &'static str) -> impl TypedValueParser<Value = f64> {
    move |text: &str| match text.parse::<f64>() {
        // Adding zero turns −0 into 0.
        Ok(value) if range.contains(&value) => Ok(value + 0.0),
        _ => Err(format!("give {expected}")),
    }
}

/// The parser of `N` bytes in hex. Its error asks for what is `expected`.
pub(crate) fn bytes<const N: usize>(expected: &'static str) -> impl TypedValueParser<Value = [u8; N]> {
    move |text: &str| secret::from_hex(text).map(|bytes| *bytes).map_err(|cause| format!("{cause}; give {expected}"))
}

pub(crate) fn bit_error_rate(text: &str) -> Result<f64, BadOptions> {
    Quantity::P.parse(text)
}

pub(crate) fn drift(text: &str) -> Result<f64, BadOptions> {
    Quantity::DRIFT.parse(text)
}

fn own_share(text: &str) -> Result<f64, BadOptions> {
    Quantity::OWN_SHARE.parse(text)
}

pub(crate) fn chance(text: &str) -> Result<f64, BadOptions> {
    Quantity::FAILURE.parse(text)
}

/// Refuses a plot's name before the work is done, not after.
pub(crate) fn svg_file(text: &str) -> Result<PathBuf, String> {
    pufkey_lab::plot::check_name(text.as_ref()).map(|()| text.into())
}
