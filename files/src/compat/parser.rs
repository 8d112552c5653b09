//! How the second and third releases chose among the forms that a file may have.

use super::sheet::{is_challenge, Cells, Extract, Refused, Sheet};
use super::{dump, frames, lists, rulers, table};
use crate::cells::Cell;
use crate::content::{raw, Content, Data, Found, Settings, Words};
use crate::counts::Counts;
use crate::error::{quote, Problem};
use crate::grid::{is_clustered, Grid};
use crate::reading::Reading;
use crate::{array, cells, container, mif, npy, split, text, tidy, uniform};
use pufkey_model::helper::{Format, Readings, Source};

/// The user's settings for one file.
#[derive(Clone, Copy)]
struct Parser<'a> {
    source: Source,
    readings: Readings,
    column: Option<&'a str>,
    device_column: Option<&'a str>,
    /// False to read as the second release did.
    mended: bool,
}

impl<'a> Parser<'a> {
    fn settings(self) -> Settings<'a> {
        let Self { source, readings, column, device_column, .. } = self;
        Settings { source, readings, column, device_column }
    }

    fn parse(self, bytes: &[u8]) -> Result<Found, Refused> {
        let settings = self.settings();
        if settings.format() == Format::Raw {
            let readings = if self.readings == Readings::Auto { Readings::One } else { self.readings };
            let mut found = Self { readings, ..self }.binary(Content::Words(raw(bytes)))?;
            let packed = container::refuse(bytes).err();
            found.notes.extend(packed.map(|problem| problem.after("its bytes were taken, though")));
            return Ok(found);
        }
        let uniform = (!settings.names_columns()).then(|| uniform::parse(bytes, self.source, dump::in_first_column));
        if let Some(words) = uniform.flatten() {
            return self.binary(Content::Words(words));
        }
        container::refuse(bytes)?;
        if bytes.starts_with(npy::MAGIC) {
            return self.binary(npy::parse(bytes, self.source, self.mended)?);
        }
        if matches!(settings.format(), Format::Auto | Format::Bits) && cells::are_binary_bits(bytes, self.mended) {
            return self.binary(Content::Words(raw(bytes)));
        }
        match settings.text_of(bytes)? {
            Some(text) => Ok(self.text(&text)?.with_group_of(&text)?),
            None => self.binary(Content::Words(raw(bytes))),
        }
    }

    fn binary(self, content: Content) -> Result<Found, Refused> {
        match self.settings().names_columns() {
            true => Err(Refused),
            false => Ok(self.finish(content, Vec::new())?),
        }
    }

    /// A text as it stands, or else without one kind of wrapping after another.
    fn text(self, text: &str) -> Result<Found, Refused> {
        container::refuse_records(text)?;
        if let Some(words) = self.mended.then(|| mif::parse(text)).flatten() {
            return self.binary(Content::Words(words?));
        }
        if let Some(series) = tidy::json::series(text, self.column)? {
            let mut found = Self { column: None, ..self }.text(&series)?;
            found.notes.extend(self.column.filter(|name| is_challenge(name)).map(quote).map(Problem::public));
            return Ok(found);
        }
        let mut notes = Vec::new();
        let unruled = rulers::remove(text, &mut notes);
        let respelled = tidy::respell(unruled.as_deref().map_or(text, String::as_str)).or(unruled);
        let text = respelled.as_deref().map_or(text, String::as_str);
        let data_of = |sheet: Option<_>| match sheet {
            Some(sheet) => Sheet::extract(sheet, self.column, self.device_column, self.source),
            None => Ok(None),
        };
        if self.settings().names_columns() {
            return self.sheet(data_of(Sheet::find(text, self.mended))?.ok_or(Refused)?, notes);
        }
        let headed = Sheet::with_header(text, self.mended).filter(|_| array::find(text).is_none());
        let grouped = match data_of(headed)? {
            Some(extract) if extract.is_needed => return self.sheet(extract, notes),
            other => other.filter(|extract| extract.groups.is_some()),
        };
        match (self.plain(text, notes.clone()), grouped) {
            (Ok(found), _) => return Ok(found),
            // A row for each ring of each sample.
            (Err(_), Some(extract)) => return self.sheet(extract, notes),
            (Err(problem), None) if self.is_damage(text, &problem) => return Err(Refused),
            (Err(_), None) => {}
        }
        for unwrap in [lists::with_brackets, lists::bare, frames::strip] {
            let Some((bare, note)) = unwrap(text) else { continue };
            match self.plain(&bare, notes.iter().cloned().chain(note).collect()) {
                Ok(found) => return Ok(found),
                Err(problem) if self.is_damage(&bare, &problem) => return Err(Refused),
                Err(_) => {}
            }
        }
        let sheet = array::find(text).is_none().then(|| Sheet::find(text, self.mended)).flatten();
        self.sheet(data_of(sheet)?.ok_or(Refused)?, notes)
    }

    /// Whether the text before or after a faulty line is plain data. The line is then damaged, and to try other forms
    /// would only find one that hides it.
    fn is_damage(self, text: &str, problem: &Problem) -> bool {
        let Some(faulty) = problem.line() else { return false };
        [1..faulty, faulty + 1..usize::MAX].into_iter().any(|kept| {
            let part = text::rewrite(text, |number, _| (!kept.contains(&number)).then_some("".into()));
            let lines = text::lines(&part).count();
            lines >= 3
                && match content(&part, self.source, false, &mut Vec::new()) {
                    Ok(Content::Words(words)) => {
                        words.marks.interruption.is_none() && 2 * words.marks.lines.len() > lines
                    }
                    Ok(Content::Grid(grid)) => {
                        2 * grid.lines.len() > lines && is_clustered(grid.values.iter().copied())
                    }
                    Err(_) => false,
                }
        })
    }

    /// A text that holds words or counts and little else.
    fn plain(self, text: &str, notes: Vec<Problem>) -> Result<Found, Problem> {
        let attempt = |source: Source, is_right: &dyn Fn(&Words) -> bool| {
            let mut notes = notes.clone();
            match content(text, source, true, &mut notes)? {
                Content::Words(words) if !is_right(&words) => Err(Problem::new("it is of another form")),
                content => self.finish(content, notes),
            }
        };
        attempt(self.source, &|_| true).or_else(|problem| {
            let otherwise = match self.settings().format() {
                Format::Counts => attempt(Source { format: Some(Format::Hex), ..self.source }, &|_| true).ok(),
                // `printf("%02X")` of a signed byte gives words of two widths.
                _ if self.source.word_bits.is_none() && may_be_sign_extended(text) => [16, 32, 64]
                    .into_iter()
                    .find_map(|bits| attempt(Source { word_bits: Some(bits), ..self.source }, &are_bytes).ok()),
                _ => None,
            };
            otherwise.ok_or(problem)
        })
    }

    /// The data columns of an instrument's table.
    fn sheet(self, extract: Extract, mut notes: Vec<Problem>) -> Result<Found, Refused> {
        let Extract { cells, groups, mut devices, by_columns, notes: more, .. } = extract;
        notes.extend(more);
        let is_open = self.readings == Readings::Auto;
        let groups = groups.filter(|_| is_open || self.readings == Readings::Blocks);
        if groups.is_none() && !(is_open && by_columns) {
            devices.clear();
        }
        let this = Self { readings: if is_open && by_columns { Readings::Columns } else { self.readings }, ..self };
        let found = match (cells.parse(self.source, groups.as_deref(), &mut notes)?, groups) {
            (Cells::Words(mut words), Some(groups)) => {
                regroup(&mut words, &groups)?;
                Self { readings: Readings::Auto, ..self }.words(*words, notes)?
            }
            (Cells::Words(words), None) => this.words(*words, notes)?,
            (Cells::Grids(mut grids), None) => this.grid(grids.swap_remove(0), notes)?,
            (Cells::Grids(grids), Some(_)) => {
                let counts = |grid: Grid| grid.into_counts(self.source, Readings::Auto, &mut notes);
                let parts = grids.into_iter().map(counts).collect::<Result<Vec<_>, _>>()?;
                let repeated = |(device, part): (String, &Counts)| vec![device; part.samples().len()];
                devices = devices.into_iter().zip(&parts).flat_map(repeated).collect();
                Found::new(Data::Counts(cells::one_size(parts.iter().flat_map(Counts::samples))?), notes)
            }
        };
        Ok(Found { devices, ..found })
    }

    fn finish(self, content: Content, notes: Vec<Problem>) -> Result<Found, Problem> {
        match content {
            Content::Words(words) => self.words(words, notes),
            Content::Grid(grid) => self.grid(grid, notes),
        }
    }

    fn grid(self, grid: Grid, mut notes: Vec<Problem>) -> Result<Found, Problem> {
        let counts = grid.into_counts(self.source, self.readings, &mut notes)?;
        Ok(Found::new(Data::Counts(split::samples(counts, self.readings)), notes))
    }

    fn words(self, mut words: Words, mut notes: Vec<Problem>) -> Result<Found, Problem> {
        if matches!(self.settings().format(), Format::Auto | Format::Bits) && self.source.word_bits.is_none() {
            cells::narrow(&mut words, self.mended);
        }
        let counters = cells::Counters::find(&words, self.source)?;
        let by_columns = self.readings == Readings::Auto && counters.is_some_and(|found| found.lie_in_columns(&words));
        let kind = std::mem::take(&mut words.kind);
        let how = if by_columns { Readings::Columns } else { self.readings };
        let readings = split::readings(words, how, self.mended, &mut notes)?;
        let data = match counters {
            Some(counters) => Data::Counts(split::samples(counters.counts(&readings)?, self.readings)),
            None => Data::Bits(kind, readings),
        };
        Ok(Found::new(data, notes))
    }
}

/// The words or numbers of a text. With `strict`, neither further arrays nor lines that hold data are passed over.
fn content(text: &str, source: Source, strict: bool, notes: &mut Vec<Problem>) -> Result<Content, Problem> {
    if let Some(array) = (source.format != Some(Format::Counts)).then(|| array::find(text)).flatten() {
        return array.parse(source, strict, notes).map(Content::Words);
    }
    match dump::parse(text, source, strict, notes)? {
        Some(words) => Ok(Content::Words(words)),
        None => table::parse(text, notes).map(Content::Grid),
    }
}

/// Makes a reading of each group of lines.
fn regroup(words: &mut Words, groups: &[usize]) -> Result<(), Refused> {
    let all = words.join();
    let lines = split::ranges(&std::mem::take(&mut words.marks.lines), all.len());
    if words.marks.interruption.is_some() || lines.len() != groups.len() {
        return Err(Refused);
    }
    words.readings = vec![Reading::default(); groups.iter().max().map_or(0, |last| last + 1)];
    lines.iter().zip(groups).for_each(|(line, &group)| words.readings[group].append(&all, line.start, line.len()));
    words.marks.blocks.clear();
    Ok(())
}

impl Settings<'_> {
    /// What the parsers alone make of a file, as in the first release.
    pub(crate) fn first_release(self, bytes: &[u8]) -> Result<Found, Problem> {
        let is_numpy = self.format() != Format::Raw && bytes.starts_with(npy::MAGIC);
        let (text, mut notes) = (if is_numpy { None } else { self.text_of(bytes)? }, Vec::new());
        let content = match &text {
            Some(text) => content(text, self.source, false, &mut notes)?,
            None if is_numpy => npy::parse(bytes, self.source, false)?,
            None => Content::Words(raw(bytes)),
        };
        let data = match content {
            Content::Words(words) => match words.marks.interruption {
                Some(problem) => return Err(problem),
                None => Data::Bits(words.kind, words.readings),
            },
            Content::Grid(grid) => Data::Counts(grid.into_counts(self.source, Readings::Auto, &mut notes)?),
        };
        Found::new(data, notes).with_group_of(text.as_deref().map_or("", String::as_str))
    }

    /// What the second release made of a file, or with `mended` the third.
    pub(super) fn later_release(self, bytes: &[u8], mended: bool) -> Result<Found, Problem> {
        let Self { source, readings, column, device_column } = self;
        let found = Parser { source, readings, column, device_column, mended }.parse(bytes);
        found.map_err(|Refused| Problem::new("an earlier release did not read it"))
    }
}

/// Whether each word holds one byte.
fn are_bytes(words: &Words) -> bool {
    matches!(Cell::of(&words.readings, false), Some((Cell::Byte { .. }, width)) if width == words.bits)
}

/// Whether `text` has what a negative byte looks like when it is printed as a wider integer.
fn may_be_sign_extended(text: &str) -> bool {
    ["FF8", "ff8", "111111111"].iter().any(|start| text.contains(start))
}
