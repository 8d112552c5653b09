//! The temperature, voltage, age or other conditions under which each reading was taken.

use super::error::{printable, quote, FileError, Problem};
use super::number::number;
use super::{disk, text};
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

const EXAMPLE: &str = "start it with a header such as `file,sample,temperature,voltage`";

/// A table in which a column `file`, a column `sample` or both pick readings, and each column of numbers labels them.
pub struct Conditions {
    path: PathBuf,
    /// The name of each condition. Safe to print.
    pub names: Vec<String>,
    /// What was passed over.
    pub notes: Vec<FileError>,
    /// By the file or folder that they name, which is empty for all.
    rows: HashMap<String, Vec<Row>>,
}

struct Row {
    line: usize,
    samples: RangeInclusive<usize>,
    values: Vec<Option<f64>>,
}

fn parts(path: &str) -> Vec<&str> {
    path.split(['/', '\\']).filter(|part| !["", ".", ".."].contains(part)).collect()
}

/// The samples that `7` or `1-10` names. An empty cell names all.
fn samples(cell: &str) -> Option<RangeInclusive<usize>> {
    let (first, last) = cell.split_once('-').unwrap_or((cell, cell));
    let whole = |end: &str| number(end.trim()).filter(|end| *end >= 1.0 && end.fract() == 0.0).map(|end| end as usize);
    let range = if cell.is_empty() { 1..=usize::MAX } else { whole(first)?..=whole(last)? };
    Some(range).filter(|range| !range.is_empty())
}

/// The number in a cell, unless its comma, or its point in a table with decimal `commas`, may group thousands.
fn value(cell: &str, commas: bool) -> Option<f64> {
    let may_group = |(whole, part): (&str, &str)| part.len() == 3 && !["0", "-0"].contains(&whole);
    let marks: &[char] = if commas { &[',', '.'] } else { &[','] };
    number(&cell.replace('−', "-")).filter(|_| !cell.split_once(marks).is_some_and(may_group)).map(|value| value + 0.0)
}

impl Conditions {
    /// Reads the table at `path`.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Self::parse(path, &text::decode(&disk::read(path)?)).map_err(|problem| problem.in_file(path))
    }

    fn parse(path: &Path, text: &str) -> Result<Self, Problem> {
        let place = |header: &[&str], name: &str| header.iter().position(|cell| cell.eq_ignore_ascii_case(name));
        let as_header = |(_, line)| {
            let mut forms =
                [',', ';', '\t', '|', ' '].into_iter().map(|between| (between, text::cells(line, &[between])));
            let picks = |header: &[&str]| place(header, "file").or(place(header, "sample")).is_some();
            forms.find(|(_, header)| header.len() > 1 && picks(header))
        };
        let mut lines =
            (1..).zip(text::all_lines(text)).filter(|(_, line)| !line.starts_with('#') || text::is_missing_value(line));
        let (delimiter, header) = lines.find_map(as_header).ok_or_else(|| {
            Problem::new(format!("it has no column `file` or `sample` beside a condition; {EXAMPLE}"))
        })?;
        let (file, sample) = (place(&header, "file"), place(&header, "sample"));
        let table = lines.map(|(line, content)| (line, text::cells(content, &[delimiter])));
        let table: Vec<_> =
            table.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()) && *cells != header).collect();
        let filled = |cells: &[&str]| cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let is_uneven = |cells: &[&str]| !(filled(cells)..=cells.len()).contains(&filled(&header));
        if let Some((line, cells)) = table.iter().find(|(_, cells)| is_uneven(cells)) {
            let (named, found) = (filled(&header), cells.len());
            return Err(Problem::at(
                *line,
                format!("the header has {named} cells and it has {found}; repair the line"),
            ));
        }
        let others = (0..filled(&header)).filter(|&at| ![file, sample].contains(&Some(at)) && !header[at].is_empty());
        let (numeric, passed): (Vec<usize>, Vec<usize>) = others.partition(|&at| {
            table.iter().any(|(_, cells)| {
                number(cells[at]).is_some() || cells[at].starts_with('#') && text::is_missing_value(cells[at])
            })
        });
        if numeric.is_empty() {
            return Err(Problem::new(format!("it has no column of numbers, which go without a unit; {EXAMPLE}")));
        }
        let commas = table.iter().any(|(_, cells)| numeric.iter().any(|&at| cells[at].contains(',')));
        let mut rows: HashMap<String, Vec<Row>> = HashMap::new();
        for (line, cells) in table {
            let wrong = |cell: &str, wanted: &str| Problem::at(line, format!("{} is no {wanted}", quote(cell)));
            let [file, sample] = [file, sample].map(|at| at.map_or("", |at| cells[at]));
            let samples = samples(sample).ok_or_else(|| wrong(sample, "sample; count from 1, as in `7` or `1-10`"))?;
            let labels = numeric.iter().map(|&at| match cells[at] {
                // A spreadsheet's error is a formula that went wrong, and no gap.
                cell if cell.is_empty()
                    || text::is_missing_value(cell) && (cell == "#N/A" || !cell.starts_with('#')) =>
                {
                    Ok(None)
                }
                cell => {
                    value(cell, commas).map(Some).ok_or_else(|| wrong(cell, "plain number; write it like 1200 or -1.2"))
                }
            });
            let values = labels.collect::<Result<_, _>>()?;
            rows.entry(parts(file).join("/")).or_default().push(Row { line, samples, values });
        }
        let note = |at: usize| format!("passed over the column {}, which holds no plain numbers", quote(header[at]));
        let notes = passed.into_iter().map(|at| FileError::new(path, note(at))).collect();
        Ok(Self { path: path.into(), names: numeric.iter().map(|&at| printable(header[at])).collect(), notes, rows })
    }

    /// For each of the readings with these [names](super::Named::name), the value of each condition that it has.
    ///
    /// A row applies if its `file` is any part of the reading's path. Rows that apply to none are noted.
    pub fn label(&mut self, readings: &[&str]) -> Result<Vec<Vec<Option<f64>>>, FileError> {
        let mut unused: std::collections::BTreeSet<usize> = self.rows.values().flatten().map(|row| row.line).collect();
        let (all, mut labels) = (unused.len(), Vec::new());
        for name in readings {
            let mut found: Vec<Option<(f64, usize)>> = vec![None; self.names.len()];
            for row in self.rows_of(name) {
                unused.remove(&row.line);
                for ((known, value), condition) in found.iter_mut().zip(&row.values).zip(&self.names) {
                    let Some(value) = *value else { continue };
                    let (other, line) = *known.get_or_insert((value, row.line));
                    if other != value {
                        let problem = format!("it gives {name} another {condition} than line {line} does; keep one");
                        return Err(Problem::at(row.line, problem).in_file(&self.path));
                    }
                }
            }
            labels.push(found.into_iter().map(|known| Some(known?.0)).collect());
        }
        if unused.len() == all {
            let example = readings.first().unwrap_or(&"");
            let fix = format!("under `file` give a reading's file or folder, as for {example}");
            return Err(FileError::new(&self.path, format!("none of its rows names a reading; {fix}")));
        }
        let note = |&line| Problem::at(line, format!("{} rows from here on name no reading", unused.len()));
        self.notes.extend(unused.first().map(|line| note(line).in_file(&self.path)));
        Ok(labels)
    }

    /// Whether `part` is a file or a folder in the path of the `reading` with this name, or the name itself.
    pub fn is_part(part: &str, reading: &str) -> bool {
        let file = reading.rsplit_once(", sample ").map_or(reading, |(file, _)| file);
        let part = parts(part);
        !part.is_empty()
            && [file, reading].iter().any(|path| parts(path).windows(part.len()).any(|found| found == part))
    }

    fn rows_of(&self, reading: &str) -> Vec<&Row> {
        let numbered = reading.rsplit_once(", sample ").and_then(|(file, number)| Some((file, number.parse().ok()?)));
        let (file, sample) = numbered.unwrap_or((reading, 1));
        let whole = std::path::absolute(file).map_or(file.into(), |path| path.to_string_lossy().into_owned());
        // The folders above the working one may start a match, and are none by themselves.
        let (all, given) = (&parts(&whole), parts(file).len());
        let ends = all.len().saturating_sub(given) + 1..=all.len();
        let keys = ends.flat_map(|end| (0..end).map(move |start| all[start..end].join("/"))).chain([String::new()]);
        keys.filter_map(|key| self.rows.get(&key)).flatten().filter(|row| row.samples.contains(&sample)).collect()
    }
}
