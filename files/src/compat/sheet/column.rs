//! What a column holds, by its name and by its cells.

use crate::number::number;
use crate::text::commonest;

/// The rows from which a column's content is told.
const SURVEYED: usize = 4096;

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Text,
    /// 0 or 1.
    Bit,
    /// A number in decimal.
    Number,
    /// A word in hex or binary.
    Word,
    /// At least 64 bits in hex, or a list.
    Payload,
}

impl Kind {
    pub(super) fn of(cell: &str) -> Self {
        let is_word = |word: &str| word.trim_start_matches("0x").bytes().all(|digit| digit.is_ascii_hexdigit());
        let is_binary = cell.len() >= 8 && cell.bytes().all(|digit| matches!(digit, b'0' | b'1'));
        let is_decimal = || !cell.contains(char::is_alphabetic) || cell.contains(['.', '+', '-']);
        match cell {
            "" => Self::Text,
            "0" | "1" => Self::Bit,
            _ if cell.len() >= 16 && !cell.contains(['.', '-', '/']) => {
                // One damaged digit leaves it a payload, for the parser to name.
                let other =
                    cell.matches(|digit: char| !digit.is_ascii_hexdigit() && !" ,:x[]'".contains(digit)).count();
                if 16 * other <= cell.len() {
                    Self::Payload
                } else {
                    Self::Text
                }
            }
            _ if !is_binary && is_decimal() && number(cell).is_some() => Self::Number,
            _ if cell.split(' ').all(is_word) => Self::Word,
            _ => Self::Text,
        }
    }
}

/// What a column's name says that it holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Topic {
    Data,
    Device,
    Reading,
    /// The place of a row among the others.
    Place,
    /// A flag for the rows that hold data.
    Valid,
    /// Data is taken where this rises.
    Clock,
    /// One wire of several, in no known order.
    Channel,
    /// Something else about the row.
    Other,
    Unknown,
}

/// The words that tell each topic. The first topic that has a word of the name counts.
const TOPICS: [(Topic, &str); 8] = [
    (Topic::Valid, "valid tvalid vld strobe stb"),
    (Topic::Data, "data tdata dout rdata response resp payload value word byte bit bits hex count counts freq frequency"),
    (Topic::Clock, "clk sck sclk scl"),
    (Topic::Channel, "channel ch"),
    (Topic::Device, "board chip device dut fpga card"),
    (Topic::Reading, "boot run trial reading measurement sample iteration repetition"),
    (Topic::Place, "index idx address addr offset ring ro osc oscillator"),
    (Topic::Other, "time timestamp millis micros duration date temp temperature voltage vcc vdd id x y length size command challenge trigger error"),
];

/// One column of a table.
pub(super) struct Column<'a> {
    pub name: &'a str,
    pub topic: Topic,
    pub kind: Kind,
    pub is_constant: bool,
    /// Whether it rises as an index or a time does, perhaps starting over now and then.
    pub is_ordered: bool,
    /// The middle one of its numbers.
    pub median: f64,
}

impl<'a> Column<'a> {
    /// `radix` is the one that the file states for the column, if any.
    pub(super) fn new(name: &'a str, radix: &str, cells: impl Iterator<Item = &'a str>) -> Self {
        let cells: Vec<&str> = cells.take(SURVEYED).collect();
        let kinds: Vec<Kind> = cells.iter().map(|cell| Kind::of(cell)).collect();
        let share = |least: Kind| kinds.iter().filter(|&&kind| kind >= least).count() as f64 / kinds.len() as f64;
        let kind = match () {
            _ if share(Kind::Bit) < 0.5 => Kind::Text,
            _ if share(Kind::Payload) >= 0.5 => Kind::Payload,
            _ if share(Kind::Number) <= 0.02 => Kind::Bit,
            _ if share(Kind::Word) == 0.0
                && cells.iter().all(|cell| number(cell).is_some_and(|bit| bit == 0.0 || bit == 1.0)) =>
            {
                Kind::Bit
            }
            _ if share(Kind::Word) >= 0.1 || ["HEX", "BINARY"].contains(&radix) => Kind::Word,
            _ => Kind::Number,
        };
        let mut values: Vec<f64> = cells.iter().filter_map(|cell| value(cell, kind)).collect();
        let steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let steps_that = |holds: fn(f64) -> bool| steps.iter().filter(|&&step| holds(step)).count();
        let is_ordered = match steps.len() {
            0 => false,
            _ if kind == Kind::Bit => steps == [1.0],
            all @ 1..7 => steps_that(|step| step == 1.0) == all && values[0] < 100.0,
            all => {
                2 * steps_that(|step| step == 1.0) > all
                    || 10 * steps_that(|step| step > 0.0) >= 9 * all
                    || steps_that(|step| step < 0.0) == 0
            }
        };
        values.sort_by(f64::total_cmp);
        let lower = name.to_lowercase();
        // An ILA names a probe by its path.
        let words: Vec<&str> =
            lower.rsplit('/').next().unwrap_or("").split(|letter: char| !letter.is_alphabetic()).collect();
        let topic = TOPICS.iter().find(|(_, known)| known.split(' ').any(|word| words.contains(&word)));
        Self {
            name,
            topic: topic.map_or(Topic::Unknown, |&(topic, _)| topic),
            kind,
            is_constant: cells.len() > 1 && cells.iter().all(|cell| *cell == cells[0]),
            is_ordered,
            median: values.get(values.len() / 2).copied().unwrap_or(0.0),
        }
    }

    /// Whether one of the words in its name is among these.
    pub(super) fn has_word(&self, known: &[&str]) -> bool {
        self.name.to_lowercase().split(|letter: char| !letter.is_alphabetic()).any(|word| known.contains(&word))
    }

    /// The bits of a bus named like `word[31:0]`.
    pub(super) fn width(&self) -> Option<usize> {
        let (high, low) = self.name.strip_suffix(']')?.rsplit_once('[')?.1.split_once(':')?;
        Some(usize::from(high.parse::<u8>().ok()?.abs_diff(low.parse().ok()?)) + 1).filter(|&width| width <= 64)
    }

    /// Whether `name` is the column's, with or without its path and its range of bits.
    pub(super) fn is_called(&self, name: &str) -> bool {
        let last = self.name.rsplit('/').next().unwrap_or("");
        let short = [self.name, last].map(|full| full.split('[').next().unwrap_or("").trim());
        [self.name, last].iter().chain(&short).any(|own| !own.is_empty() && own.eq_ignore_ascii_case(name))
    }
}

/// The number in a cell of a column of this kind.
pub(super) fn value(cell: &str, kind: Kind) -> Option<f64> {
    match kind {
        Kind::Word => u64::from_str_radix(cell.trim_start_matches("0x"), 16).ok().map(|word| word as f64),
        Kind::Bit | Kind::Number => number(cell),
        Kind::Text | Kind::Payload => None,
    }
}

/// The step of a column that numbers its rows, if nearly all its steps are one whole number.
pub(super) fn usual_step(values: &[f64]) -> Option<f64> {
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    let usual = commonest(steps().map(|step| step as i64)).filter(|&step| step > 0)? as f64;
    (5 * steps().filter(|&step| step == usual).count() >= 4 * steps().len()).then_some(usual)
}
