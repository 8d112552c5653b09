//! What a field's name hints at. A hint settles what the values leave open, and no file needs one.

/// The role that a name suggests.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hint {
    None,
    Data,
    /// What the chip was asked, which anyone may know.
    Challenge,
    /// Marks the rows that hold data.
    Valid,
    /// Data is taken where this rises.
    Clock,
    /// One wire of several, in no known order.
    Channel,
    Ring,
    /// Where in a reading a row belongs.
    Place,
    Reading,
    Device,
    /// Temperature, voltage or age.
    Condition,
    Time,
    /// An instrument's own mark.
    Flag,
    /// Something else about the row.
    Other,
}

/// The words for each hint. A star stands for any ending.
const WORDS: [(Hint, &str); 12] = [
    (Hint::Data, "data tdata dout rdata resp* payload word byte bit bits hex count counts cnt freq* hz khz mhz puf"),
    (Hint::Valid, "valid tvalid vld strobe stb"),
    (Hint::Clock, "clk sck sclk scl"),
    (Hint::Channel, "channel ch"),
    (Hint::Ring, "ring ro osc*"),
    (Hint::Place, "addr* offset x y row col column page pair buffer window"),
    (Hint::Reading, "boot run trial try reading measurement sample iter* rep repeat repetition"),
    (Hint::Device, "board chip device dut fpga card uid uuid serial mac"),
    (Hint::Condition, "temp* celsius volt* vcc* vdd* supply age humidity"),
    (Hint::Time, "time timestamp millis micros duration date"),
    (Hint::Flag, "trigger error"),
    (Hint::Other, "length size command"),
];

impl Hint {
    /// The last word of `name` that is known decides, as in `chip_temp` or `ring_count`.
    pub(crate) fn of(name: &str) -> Self {
        // An ILA names a probe by its path.
        let name = name.rsplit('/').next().unwrap_or("").to_lowercase();
        let words = || name.rsplit(|letter: char| !letter.is_alphabetic());
        let has = |known: &[&str]| words().any(|word| known.contains(&word));
        let is =
            |word: &str, known: &str| known.strip_suffix('*').map_or(word == known, |start| word.starts_with(start));
        let hint = |word| WORDS.iter().find(|(_, all)| all.split(' ').any(|known| is(word, known)));
        match words().find_map(hint).map(|&(hint, _)| hint) {
            _ if words().any(|word| word.starts_with("chal")) => Self::Challenge,
            None | Some(Self::Data) if has(&["index", "idx"]) => Self::Place,
            None if has(&["value"]) => Self::Data,
            None if has(&["id", "no"]) => Self::Other,
            found => found.unwrap_or(Self::None),
        }
    }
}
