//! One line of a dump: a label or an address, words, and perhaps the same bytes as characters.

use std::fmt;

/// How words are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Radix {
    Binary = 2,
    Decimal = 10,
    Hex = 16,
}

/// What all lines of a file have in common.
#[derive(Clone, Copy)]
pub(super) struct Syntax {
    pub radix: Radix,
    /// Whether the first word of each line is an address, though no colon marks it.
    pub address_column: bool,
}

/// The parts of a line.
pub(super) struct Line<'a> {
    /// The text before a colon that is no address, or nothing.
    pub label: &'a str,
    /// The digits of its address.
    pub address: Option<&'a str>,
    /// The words, with their separators.
    pub words: &'a str,
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | ';' | ':' | '"' | '\'' | '\\')
}

/// The pieces between separators.
pub(super) fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|token| !token.is_empty())
}

impl Radix {
    pub(super) fn has(self, digit: char) -> bool {
        digit.is_digit(self as u32)
    }

    /// The digits of `token`, if it is a word.
    pub(super) fn digits(self, token: &str) -> Option<&str> {
        let start = match (self, token.as_bytes()) {
            (Self::Hex, [b'0', b'x' | b'X', ..]) | (Self::Binary, [b'0', b'b', ..]) => 2,
            // Of `\x41`, whose backslash is a separator.
            (Self::Hex, [b'x', _, _]) => 1,
            _ => 0,
        };
        Some(&token[start..]).filter(|digits| !digits.is_empty() && digits.bytes().all(|digit| self.has(digit.into())))
    }
}

impl fmt::Display for Radix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Binary => "0/1",
            Self::Decimal => "decimal",
            Self::Hex => "hex",
        })
    }
}

impl Syntax {
    /// The parts of a line, whether or not its words are valid.
    pub(super) fn split(self, text: &str) -> Line<'_> {
        let (label, address, rest) = self.head(text);
        let rest = if address.is_some() { without_characters(rest) } else { rest };
        let comment = rest.find('#').into_iter().chain(rest.find('/').filter(|&at| rest[at..].starts_with("//"))).min();
        let end = comment.filter(|&at| rest[..at].ends_with(char::is_whitespace)).unwrap_or(rest.len());
        Line { label, address, words: rest[..end].trim_matches(is_separator) }
    }

    /// The parts of a line whose words are all valid.
    pub(super) fn parse(self, text: &str) -> Option<Line<'_>> {
        Some(self.split(text)).filter(|line| tokens(line.words).all(|token| self.radix.digits(token).is_some()))
    }

    /// The part of a line that keeps it from being data.
    pub(super) fn culprit(self, text: &str) -> &str {
        let Some(token) = tokens(self.split(text).words).find(|token| self.radix.digits(token).is_none()) else {
            return text;
        };
        // In a long word, start at the damage.
        &token[token.find(|digit| !self.radix.has(digit)).filter(|&at| at > 24).unwrap_or(0)..]
    }

    fn head(self, text: &str) -> (&str, Option<&str>, &str) {
        if self.address_column {
            let (first, rest) = text.split_once(is_separator).unwrap_or((text, ""));
            if let Some(address) = Radix::Hex.digits(first) {
                return ("", Some(address), rest);
            }
        }
        let Some(at) = text.bytes().take(48).position(|byte| matches!(byte, b':' | b'=')) else {
            return ("", None, text);
        };
        let (head, rest) = (text[..at].trim_end(), &text[at + 1..]);
        let is_data = |part: &str| tokens(part).all(|token| Radix::Hex.digits(token).is_some());
        // Bytes with colons between them, or words that damage has put a colon among.
        if is_data(head) && (tokens(head).count() != 1 || head.len() == 2 && rest.as_bytes().get(2) == Some(&b':')) {
            return ("", None, text);
        }
        // gdb follows an address with its symbol.
        let name = head.split('<').next().unwrap_or(head).trim_end_matches([' ', ']']);
        let address = name.rsplit([' ', '\t', '[', '@']).next().and_then(|last| Radix::Hex.digits(last));
        (if address.is_some() { "" } else { head }, address, rest)
    }
}

/// `rest` without the column of characters that `xxd`, `hexdump -C` and `od -z` put after the words.
fn without_characters(rest: &str) -> &str {
    let framed = |open: &str, close: char| rest.find(open).filter(|_| rest.ends_with(close));
    let bare = || {
        let mut gaps =
            rest.match_indices("  ").map(|(at, _)| at).filter(|&at| at > 0 && rest.as_bytes()[at - 1] != b' ');
        gaps.by_ref().take(8).find(|&at| is_character_column(&rest[..at], rest[at..].trim_start()))
    };
    &rest[..[framed(" |", '|'), framed(" >", '<'), bare()].into_iter().flatten().min().unwrap_or(rest.len())]
}

/// Whether `column` shows the bytes of `words`. It may itself look like hex.
fn is_character_column(words: &str, column: &str) -> bool {
    let digits: Option<String> = tokens(words).map(|token| Radix::Hex.digits(token)).collect();
    let Some(bytes) = digits.and_then(|digits| hex::decode(digits).ok()) else { return false };
    let shown = |&byte: &u8| if (b' '..=b'~').contains(&byte) { char::from(byte) } else { '.' };
    let is_hex = tokens(column).all(|token| Radix::Hex.digits(token).is_some());
    // A column that is not hex may differ from the words: it may be in a code page, or in another byte order.
    column.chars().count() <= bytes.len() && (!is_hex || bytes.iter().map(shown).collect::<String>().trim() == column)
}
