//! Tells text from binary data, decodes it, and frees its lines of what a terminal added.

use super::error::{quote, Problem};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, UTF_8};
use regex::Regex;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::LazyLock;
use zeroize::Zeroizing;

/// A file's text, which is as secret as its readings.
pub(super) type Text = Zeroizing<String>;

/// The characters at the start of a file from which its encoding is told.
const HEAD: usize = 4096;

static COLOURS: LazyLock<Regex> = LazyLock::new(|| pattern(r"\x1b\[[0-9;?]*[A-Za-z]"));
/// Time stamps of the Arduino IDE, minicom, PlatformIO, ISO 8601, Linux, Zephyr and ESP-IDF.
static STAMP: LazyLock<Regex> = LazyLock::new(|| {
    let date = r"(?:\d{4}[-/]\d\d[-/]\d\d|\d\d?[./]\d\d?[./]\d{4})";
    let time = r"\d\d?:\d\d:\d\d(?:[.:]\d{3,9}|\.\d+)?(?:Z|[+-]\d\d:?\d\d| [AP]M)?";
    let bare = format!(r"(?:{date}[T ]{time}|{time})(?:\s*(?:->|>)|:?(?:\s+-)?(?:\s|$))|{date}$");
    pattern(&format!(r"^(?:{bare}|\[[^\]]{{0,24}}\d[:.]\d[\d:.,]*Z?\]|[IWEDV] \(\d+\) \w+:)"))
});

/// Compiles a regular expression that is part of the program.
pub(super) fn pattern(expression: &str) -> Regex {
    Regex::new(expression).expect("a valid expression")
}

fn is_plain(byte: u8) -> bool {
    matches!(byte, b' '..=b'~' | b'\t' | b'\r' | b'\n')
}

fn is_mostly_plain(characters: impl Iterator<Item = char>) -> bool {
    let (plain, all) = characters.fold((0, 0), |(plain, all), character| {
        (plain + usize::from(u8::try_from(character).is_ok_and(is_plain)), all + 1)
    });
    4 * plain >= 3 * all
}

/// The text of a file that must be text. Bytes of a legacy code page become U+FFFD, which is never data.
pub(super) fn decode(bytes: &[u8]) -> Zeroizing<String> {
    let utf32 = |rest: &[u8], value: fn([u8; 4]) -> u32| -> String {
        rest.as_chunks().0.iter().map(|&unit| char::from_u32(value(unit)).unwrap_or('\u{fffd}')).collect()
    };
    let decoded = Zeroizing::new(match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes),
        _ => unmarked_encoding(bytes).decode(bytes).0.into_owned(),
    });
    let text = decoded.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']);
    match COLOURS.replace_all(text, "") {
        Cow::Borrowed(same) if same.len() == decoded.len() => decoded,
        changed => changed.into_owned().into(),
    }
}

/// The encoding to assume without a byte-order mark.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let units = bytes[..bytes.len().min(HEAD)].as_chunks::<2>().0;
    let fits = |low: usize| {
        10 * units.iter().filter(|unit| is_plain(unit[low]) && unit[1 - low] == 0).count() > 9 * units.len()
    };
    [UTF_16LE, UTF_16BE].into_iter().enumerate().find(|&(low, _)| fits(low)).map_or(UTF_8, |(_, encoding)| encoding)
}

/// The text of a file in which many characters are not ASCII. Random bytes are never valid text for long.
pub(super) fn in_any_script(bytes: &[u8]) -> Option<Text> {
    let head = &bytes[..bytes.len().min(4 * HEAD)];
    let start = (!head.is_ascii()).then(|| decode(head))?;
    let is_text = |character: char| character != '\u{fffd}' && (!character.is_control() || character.is_whitespace());
    // The head may end within a character. After UTF-16's mark most bytes are valid, but few are digits.
    let digits = start.matches(|digit: char| digit.is_ascii_digit()).count();
    let is_chance = head[0] >= 0xfe && 64 * digits < start.len();
    (digits >= 16 && !is_chance && start.chars().rev().skip(1).all(is_text)).then(|| decode(bytes))
}

/// The text of a file, or nothing if it is binary. Text taken for binary data would give a weak key, so a file that is
/// partly text is an error.
pub(super) fn sniff(bytes: &[u8]) -> Result<Option<Zeroizing<String>>, Problem> {
    let head = &bytes[..bytes.len().min(4 * HEAD)];
    let start = decode(head);
    // Trailing zeros are no part of a text, and neither is a head that holds little else.
    if 8 * start.len() >= head.len() && is_mostly_plain(start.chars()) {
        return Ok(Some(decode(bytes)));
    }
    let mut run = 0;
    let has_digits = bytes.iter().filter(|&&byte| byte != 0).any(|byte| {
        run = if byte.is_ascii_hexdigit() || b" \t\r\nx,;:.".contains(byte) { run + 1 } else { 0 };
        run >= 48
    });
    match has_digits || bytes.iter().take_while(|&&byte| is_plain(byte)).count() >= 16 {
        true => Err(Problem::new(
            "it is part text and part binary; pass --format raw, with --skip past any banner, if its bytes are the \
             reading, or --format hex to find the damaged line",
        )),
        false => Ok(None),
    }
}

/// The lines that are neither blank nor comments, with their numbers and without time stamps.
///
/// A line ends at LF, with any CRs before it, or at a CR alone.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let is_comment =
        |line: &str| ["#", "//", "%"].iter().any(|marker| line.starts_with(marker)) && !is_missing_value(line);
    (1..).zip(all_lines(text).map(unstamped)).filter(move |(_, line)| !line.is_empty() && !is_comment(line))
}

pub(super) fn all_lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split('\n').flat_map(|line| line.trim_matches('\r').split('\r'))
}

/// `text` with some of its [`lines`] replaced. Every line keeps its number.
pub(super) fn rewrite<'a>(text: &'a str, mut change: impl FnMut(usize, &'a str) -> Option<Cow<'a, str>>) -> Text {
    let (mut changed, mut content) = (Zeroizing::new(String::with_capacity(text.len() + 1)), lines(text).peekable());
    for (number, line) in (1..).zip(all_lines(text)) {
        let replacement = content.next_if(|&(next, _)| next == number).and_then(|(_, line)| change(number, line));
        changed.push_str(replacement.as_deref().unwrap_or(line));
        changed.push('\n');
    }
    changed
}

/// The cells of `line`, without quotes. Several spaces are one delimiter.
pub(super) fn cells<'a>(line: &'a str, delimiters: &[char]) -> Vec<&'a str> {
    let mut quoted = false;
    let pieces = line.split(|character: char| {
        quoted ^= character == '"';
        !quoted && delimiters.contains(&character)
    });
    let pieces = pieces.filter(|piece| !piece.is_empty() || !delimiters.contains(&' '));
    pieces.map(|piece| piece.trim().trim_matches('"').trim()).collect()
}

/// `text` without its digits, which is what the lines of one `printf` have in common.
pub(super) fn wording(text: &str) -> String {
    text.replace(|character: char| character.is_ascii_digit(), "")
}

/// The commonest of `items`, or the last of the commonest.
pub(super) fn commonest<T: Ord>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(item, _)| item)
}

/// Whether `text` is what a program writes for a number that it lacks, or starts with a spreadsheet's error.
pub(super) fn is_missing_value(text: &str) -> bool {
    ["nan", "inf", "na", "n/a", "null", "none"].iter().any(|word| text.eq_ignore_ascii_case(word))
        || ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#NULL!"]
            .iter()
            .any(|error| text.starts_with(error))
}

fn unstamped(line: &str) -> &str {
    let line = line.trim().trim_start_matches('\u{feff}');
    // The expression is slow, and most lines cannot match it.
    let may_match = line.bytes().take(5).any(|byte| b"[:-/.(".contains(&byte));
    may_match.then(|| STAMP.find(line)).flatten().map_or(line, |stamp| line[stamp.end()..].trim_start())
}

/// The lines of text around the data, which are passed over but never in silence.
#[derive(Default)]
pub(super) struct Banners {
    first: Option<(usize, String)>,
    count: usize,
}

impl Banners {
    pub(crate) fn add(&mut self, number: usize, line: &str) {
        self.first.get_or_insert_with(|| (number, quote(line)));
        self.count += 1;
    }

    pub(crate) fn note(self) -> Option<Problem> {
        let more = match self.count {
            0 | 1 => String::new(),
            2 => " and 1 more line".into(),
            count => format!(" and {} more lines", count - 1),
        };
        self.first.map(|(number, line)| Problem::at(number, format!("passed over {line}{more} as text, not data")))
    }
}

/// The digits of a word in hex, which may be one in decimal or binary too.
pub(super) fn hex_digits(token: &str) -> Option<&str> {
    let digits = token.strip_prefix("0x").or(token.strip_prefix("0X")).unwrap_or(token);
    Some(digits).filter(|digits| !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
}
