//! Chooses among the forms that a file may have.

use super::cells::{self, Counters};
use super::content::{raw, Content, Data, Found, Part, Settings, Words};
use super::counts::Counts;
use super::error::{quote, Problem};
use super::fields::{self, Hint};
use super::grid::Grid;
use super::{array, container, mif, npy, split, text, tidy, uniform};
use pufkey_model::helper::{Format, Readings};

impl Settings<'_> {
    pub(crate) fn parse(self, bytes: &[u8]) -> Result<Found, Problem> {
        if self.format() == Format::Raw {
            let readings = if self.readings == Readings::Auto { Readings::One } else { self.readings };
            let notes = container::refuse(bytes).err().map(|problem| problem.after("its bytes were taken, though"));
            return Self { readings, ..self }.whole(Content::Words(raw(bytes)), Vec::from_iter(notes));
        }
        let uniform = (!self.names_columns()).then(|| uniform::parse(bytes, self.source, |_| false)).flatten();
        if let Some(words) = uniform.filter(uniform::has_only_data) {
            return self.whole(Content::Words(words), Vec::new());
        }
        container::refuse(bytes)?;
        if bytes.starts_with(npy::MAGIC) {
            return self.whole(npy::parse(bytes, self.source, true)?, Vec::new());
        }
        let are_bits = matches!(self.format(), Format::Auto | Format::Bits) && cells::are_binary_bits(bytes, true);
        let text = text::in_any_script(bytes);
        match if text.is_some() || are_bits { text } else { self.text_of(bytes)? } {
            Some(text) => self.text(&text)?.with_group_of(&text),
            None => self.whole(Content::Words(raw(bytes)), Vec::new()),
        }
    }

    /// The readings in content that has no fields.
    fn whole(self, content: Content, notes: Vec<Problem>) -> Result<Found, Problem> {
        match self.names_columns() {
            true => Err(self.no_table()),
            false => self.finish(vec![content.into()], notes),
        }
    }

    fn text(self, text: &str) -> Result<Found, Problem> {
        container::refuse_records(text)?;
        if let Some(words) = mif::parse(text) {
            return self.whole(Content::Words(words?), Vec::new());
        } else if let Some(table) = tidy::json::records(text) {
            return self.rows(&table);
        } else if let Some(series) = tidy::json::series(text, self.column)? {
            let mut found = Self { column: None, ..self }.text(&series)?;
            let public = self.column.filter(|name| Hint::of(name) == Hint::Challenge);
            found.notes.extend(public.map(quote).map(Problem::public));
            return Ok(found);
        }
        let respelled = tidy::respell(text);
        let text = respelled.as_deref().map_or(text, String::as_str);
        let unwrapped = tidy::unwrap_lists(text).or_else(|| tidy::join_records(text));
        let as_rows = || self.rows(unwrapped.as_deref().map_or(text, String::as_str));
        // Lists with other words beside them, line after line, are fields of a log.
        let is_framed = |line: &&str| {
            line.contains(']') && !line.contains(['{', ';']) && (!line.starts_with('[') || !line.ends_with([']', ',']))
        };
        let framed: Vec<&str> = text::lines(text).take(64).map(|(_, line)| line).filter(is_framed).collect();
        let is_log = framed.len() >= 3 || framed.iter().any(|line| line.matches('=').count() > 1);
        let Some(array) = array::find(text).filter(|_| !is_log && self.format() != Format::Counts) else {
            return as_rows();
        };
        let mut notes = Vec::new();
        let found =
            array.parse(self.source, true, &mut notes).and_then(|words| self.whole(Content::Words(words), notes));
        // Lists of counts, and of hex without its prefix, are no arrays of words.
        found.or_else(|problem| if text.contains([';', '{']) { Err(problem) } else { as_rows().map_err(|_| problem) })
    }

    fn rows(self, text: &str) -> Result<Found, Problem> {
        let none = "it holds no hex, zeros and ones, or ring counts; pass --format raw if its bytes are the reading";
        let mut notes = Vec::new();
        self.finish(fields::read(text, self, &mut notes)?.ok_or_else(|| Problem::new(none))?, notes)
    }

    /// The readings of all `parts`, each with the labels of its part.
    fn finish(self, parts: Vec<Part>, mut notes: Vec<Problem>) -> Result<Found, Problem> {
        let (mut kind, mut readings, mut tables, mut devices, mut conditions): (_, Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            Default::default();
        let is_part = parts.len() > 1;
        for Part { content, how, devices: names, conditions: values } in parts {
            let (this, mut own) = (Self { readings: how.unwrap_or(self.readings), ..self }, Vec::new());
            let data = match content {
                Content::Words(words) => this.words(words, how.is_some(), &mut own)?,
                Content::Grid(grid) => Data::Counts(this.counts(grid, is_part, &mut own)?),
            };
            // One part's note stands for those of the others.
            notes.extend(own.into_iter().filter(|note| conditions.is_empty() || note.is_doubt));
            let before = readings.len();
            match data {
                Data::Bits(name, more) => {
                    kind = name;
                    readings.extend(more);
                }
                Data::Counts(counts) => tables.push(counts),
            }
            let count = tables.last().map_or(readings.len() - before, |counts| counts.samples().len());
            devices.extend(names.iter().cycle().take(count).cloned());
            conditions.extend(std::iter::repeat_n(values, count));
        }
        let data = match (tables.len(), readings.is_empty()) {
            (0, _) => Data::Bits(kind, readings),
            (1, true) => Data::Counts(tables.remove(0)),
            (_, true) => Data::Counts(cells::one_size(tables.iter().flat_map(Counts::samples))?),
            _ => return Err(Problem::new("only some of its readings look like counts; pass --format counts or hex")),
        };
        if self.readings == Readings::One && self.format() != Format::Raw && split::comes_round(&data) {
            notes.push(Problem::new("its one reading repeats itself; pass --readings auto to keep the repeats apart"));
        }
        Ok(Found { data, devices, conditions, notes })
    }

    /// With `is_part`, the grid is one of several.
    fn counts(self, grid: Grid, is_part: bool, notes: &mut Vec<Problem>) -> Result<Counts, Problem> {
        let is_open = matches!(self.readings, Readings::Auto | Readings::Blocks)
            && self.source.rings.unwrap_or_default() == Default::default();
        // Where each count is another ring, as with a pair in each row, the repeats show where a reading ends.
        if is_open && grid.is_map() {
            let counts = split::samples(grid.clone().into_counts(self.source, Readings::One, notes)?, Readings::Auto);
            if is_part || counts.samples().len() > 1 && counts.rings() >= 16 * grid.columns {
                return Ok(counts);
            }
        }
        let is_one_block =
            self.readings == Readings::Blocks && grid.lines.windows(2).all(|pair| pair[0] + 1 == pair[1]);
        let counts = grid.into_counts(self.source, self.readings, notes)?;
        Ok(split::samples(counts, if is_one_block { Readings::Auto } else { self.readings }))
    }

    /// The words of a table are `narrowed` already.
    fn words(self, mut words: Words, narrowed: bool, notes: &mut Vec<Problem>) -> Result<Data, Problem> {
        (!narrowed).then(|| cells::narrow_unless_stated(&mut words, self.source));
        let is_sure = |it: &Counters| !cells::may_be_chance(it.values(&words.readings[0]), it.width);
        let counters = Counters::find(&words, self.source)?.filter(|it| self.format() == Format::Counts || is_sure(it));
        let how = match self.readings {
            Readings::Auto if counters.is_some_and(|found| found.lie_in_columns(&words)) => Readings::Columns,
            Readings::Auto if counters.is_none() => split::first_look(&words)?,
            how => how,
        };
        let (kind, mut own) = (std::mem::take(&mut words.kind), Vec::new());
        let readings = split::readings(words, how, true, &mut own)?;
        // No helper file can settle a doubt about challenges, since those give the same key on every chip.
        own.iter().find(|note| note.is_doubt).cloned().map_or(Ok(()), Err)?;
        notes.append(&mut own);
        Ok(match counters {
            Some(counters) => Data::Counts(split::samples(counters.counts(&readings)?, self.readings)),
            None => Data::Bits(kind, readings),
        })
    }
}
