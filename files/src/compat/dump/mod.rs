//! Memory dumps as text: words in hex, binary or decimal, with or without addresses and banners.

mod address;
mod census;
mod line;
mod words;

pub(super) use address::in_first_column;

use crate::content::{Marks, Words};
use crate::error::{quote, Problem};
use crate::reading::Reading;
use crate::text::{self, Banners};
use address::Addresses;
use line::{Line, Radix, Syntax};
use pufkey_model::helper::{Format, Source};
use std::collections::HashSet;
use words::Layout;

/// Reads `text` as a dump. Nothing if it is a table of counts. With `strict`, no line that holds data is passed over.
pub(super) fn parse(
    text: &str,
    source: Source,
    strict: bool,
    notes: &mut Vec<Problem>,
) -> Result<Option<Words>, Problem> {
    let format = source.format.unwrap_or_default();
    if format == Format::Counts {
        return Ok(None);
    }
    let columns = address::in_first_column(text);
    let radix = match format {
        Format::Hex => Radix::Hex,
        Format::Bits => Radix::Binary,
        Format::Decimal => Radix::Decimal,
        _ => match census::radix(text, columns)? {
            Radix::Decimal => return Ok(None),
            other => other,
        },
    };
    let layout = Layout::survey(text, Syntax { radix, address_column: columns }, source.word_bits)?;
    let mut dump = Dump { tolerant: format != Format::Auto, ..Dump::default() };
    let taken = text::lines(text).try_for_each(|(number, line)| dump.take(&layout, number, line));
    let finished = taken.and_then(|()| dump.finish(radix, notes));
    finished.map_err(|problem| dump.marks.interruption.take().unwrap_or(problem))?;
    dump.damage.filter(|_| strict).map_or(Ok(()), Err)?;
    Ok(Some(Words { kind: layout.to_string(), readings: dump.finished, bits: layout.word_bits(), marks: dump.marks }))
}

/// The state between lines.
#[derive(Default)]
struct Dump {
    /// Whether lines of uneven length are only noted.
    tolerant: bool,
    finished: Vec<Reading>,
    reading: Reading,
    addresses: Addresses,
    banners: Banners,
    /// The banners before the first reading, without their numbers. One that comes again starts another reading.
    openings: HashSet<String>,
    /// What is only an error if the reading goes on after it.
    unless_last: Option<Problem>,
    uneven: Option<Problem>,
    uneven_unless_last: Option<Problem>,
    /// A line that was passed over though it holds data.
    damage: Option<Problem>,
    marks: Marks,
    /// The bits of the finished readings.
    before: usize,
    /// The number of the last line of data.
    last_line: usize,
}

impl Dump {
    fn take(&mut self, layout: &Layout, number: usize, text: &str) -> Result<(), Problem> {
        if text == "*" && self.addresses.repeat(number) {
            return Ok(());
        }
        match layout.data(text) {
            Some(line) if !line.words.is_empty() => self.data(layout, number, &line),
            Some(Line { address: Some(end), .. }) if !self.reading.is_empty() => {
                self.addresses.end(number, end, &mut self.reading)
            }
            _ => self.banner(layout, number, text),
        }
    }

    fn data(&mut self, layout: &Layout, number: usize, line: &Line) -> Result<(), Problem> {
        if line.address.is_some_and(|address| self.addresses.restarts_at(address)) {
            self.end_reading()?;
        }
        let uneven = self.uneven_unless_last.take();
        let (noted, refused) = if self.tolerant { (uneven, None) } else { (None, uneven) };
        self.uneven = self.uneven.take().or(noted);
        if let Some(problem) = self.unless_last.take().or(refused) {
            self.marks.interruption.get_or_insert(problem);
            self.marks.breaks.push(self.before + self.reading.len());
        }
        if let Some(address) = line.address {
            self.addresses.advance(number, address, &mut self.reading)?;
        }
        let start = self.before + self.reading.len();
        self.marks.lines.push(start);
        if std::mem::replace(&mut self.last_line, number) + 1 != number || start == 0 {
            self.marks.blocks.push(start);
        }
        self.unless_last = layout.append(number, line, &mut self.reading)?;
        self.uneven_unless_last = layout.uneven(number, line);
        Ok(())
    }

    fn banner(&mut self, layout: &Layout, number: usize, text: &str) -> Result<(), Problem> {
        let corrupt = || {
            let (word, radix) = (quote(layout.syntax.culprit(text)), layout.syntax.radix);
            Problem::at(number, format!("{word} is not {radix} data like the rest; repair the line or capture again"))
        };
        if layout.resembles_data(text) {
            return Err(corrupt());
        }
        if layout.holds_data(text) {
            self.damage.get_or_insert_with(corrupt);
        }
        let wording = text::wording(text);
        if self.reading.is_empty() && self.finished.is_empty() {
            self.openings.insert(wording);
        } else if wording.contains(char::is_alphabetic) && self.openings.contains(&wording) {
            self.end_reading()?;
        } else if !self.reading.is_empty() {
            self.unless_last.get_or_insert_with(corrupt);
        }
        self.banners.add(number, text);
        Ok(())
    }

    fn end_reading(&mut self) -> Result<(), Problem> {
        self.marks.addressed |= self.addresses.count_bytes();
        self.before += self.reading.len();
        std::mem::take(&mut self.addresses).finish()?;
        (self.unless_last, self.uneven_unless_last) = (None, None);
        self.finished.extend(Some(std::mem::take(&mut self.reading)).filter(|reading| !reading.is_empty()));
        Ok(())
    }

    fn finish(&mut self, radix: Radix, notes: &mut Vec<Problem>) -> Result<(), Problem> {
        self.end_reading()?;
        notes.extend(std::mem::take(&mut self.banners).note().into_iter().chain(self.uneven.take()));
        match self.finished.is_empty() {
            true => Err(Problem::new(format!("it holds no {radix} data; check --format"))),
            false => Ok(()),
        }
    }
}
