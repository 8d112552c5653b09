//! Tells from a file's digits how its numbers are written.

use super::line::{tokens, Radix, Syntax};
use crate::error::Problem;
use crate::text;

/// The digits after which the answer no longer changes.
const ENOUGH: usize = 1 << 20;

#[derive(Clone, Copy, Default)]
struct Census {
    digits: usize,
    ones: usize,
    /// Digits other than 0 and 1.
    high: usize,
    /// Digits that a decimal number would not have.
    hex: usize,
}

impl Census {
    fn count(&mut self, token: &str) {
        let is_hex = |digit: &u8| digit.is_ascii_hexdigit();
        let is_float = token.contains(['.', '+', '-']) && token.parse::<f64>().is_ok();
        let is_damaged = token.len() >= 32 && 10 * token.bytes().filter(is_hex).count() >= 9 * token.len();
        let binary = Radix::Binary.digits(token).filter(|digits| digits.len() >= 8);
        let Some(digits) = binary.or(Radix::Hex.digits(token)).or((is_float || is_damaged).then_some(token)) else {
            return;
        };
        let prefixed = binary.is_none() && digits.len() < token.len();
        let high = digits.bytes().filter(|digit| is_hex(digit) && *digit > b'1').count();
        self.digits += digits.len();
        self.ones += digits.bytes().filter(|&digit| digit == b'1').count();
        self.high += if prefixed { digits.len() } else { high };
        self.hex += match () {
            _ if is_float => 0,
            _ if prefixed || digits.len() > 20 => digits.len(),
            _ => digits.bytes().filter(u8::is_ascii_alphabetic).count(),
        };
    }

    fn plus(self, other: Self) -> Self {
        let Self { digits, ones, high, hex } = other;
        Self { digits: self.digits + digits, ones: self.ones + ones, high: self.high + high, hex: self.hex + hex }
    }
}

/// The radix of the numbers in `text`. A few stray digits do not change it, so that they are reported as damage.
pub(super) fn radix(text: &str, address_column: bool) -> Result<Radix, Problem> {
    let syntax = Syntax { radix: Radix::Hex, address_column };
    let (mut first, mut rest) = (None, Census::default());
    for (number, line) in text::lines(text) {
        if line.len() >= 11 && line.strip_prefix(':').and_then(|record| Radix::Hex.digits(record)).is_some() {
            let fix = "convert it with `objcopy -I ihex -O binary`";
            return Err(Problem::at(number, format!("this is Intel HEX, whose records hold more than data; {fix}")));
        }
        let (mut census, mut characters) = (Census::default(), 0);
        let parts = syntax.split(line);
        for token in tokens(parts.words).take(ENOUGH) {
            census.count(token);
            characters += token.len();
        }
        // Only a dump has long, padded addresses.
        if parts.address.is_some_and(|address| address.len() >= 7 && address.starts_with('0')) {
            census.hex = census.digits;
        }
        match first {
            _ if census.digits == 0 || 3 * census.digits < characters => {}
            None => first = Some(census),
            Some(_) => rest = rest.plus(census),
        }
        if rest.digits > ENOUGH && rest.ones + rest.high > 0 {
            break;
        }
    }
    // The first line may be a header such as `a,b,c` or `0,1,2`.
    let all = if rest.digits >= 64 { rest } else { rest.plus(first.unwrap_or_default()) };
    Ok(match all {
        Census { digits: 0, .. } => Radix::Decimal,
        Census { ones: 0, high: 0, .. } => Radix::Hex,
        Census { ones, high, .. } if 4 * high < ones => Radix::Binary,
        Census { digits, hex, .. } if 100 * hex >= digits => Radix::Hex,
        // Counts are never nearly all zeros, as a dump of idle memory is.
        Census { digits, ones, high, .. } if 8 * (ones + high) < digits => Radix::Hex,
        _ => Radix::Decimal,
    })
}
