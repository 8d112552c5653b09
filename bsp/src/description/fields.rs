//! Takes typed values out of TOML, with errors that name the field and the fix.

use std::fmt;
use std::ops::RangeInclusive;
use toml::de::{DeTable, DeValue};
use toml::Spanned;

/// What is wrong in a description.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Mistake {
    /// The line, if the mistake is on one.
    pub line: Option<usize>,
    /// The field, such as `clock.pin`. It is empty if the text is no TOML.
    pub field: String,
    /// What is wrong with it.
    pub problem: String,
    /// What to do.
    pub fix: String,
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        if !self.field.is_empty() {
            write!(f, "`{}` ", self.field.escape_debug())?;
        }
        write!(f, "{}; {}", self.problem, self.fix)
    }
}

fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// A table, or the whole file.
pub(crate) struct Table<'a> {
    text: &'a str,
    /// Its name and a dot, or nothing.
    prefix: String,
    entries: DeTable<'a>,
}

/// A field, which may be absent.
pub(crate) struct Field<'a> {
    text: &'a str,
    name: String,
    value: Option<Spanned<DeValue<'a>>>,
}

impl<'a> Table<'a> {
    /// The file, which may have only the `known` fields.
    pub(crate) fn parse(text: &'a str, known: &[&str]) -> Result<Self, Mistake> {
        let entries = DeTable::parse(text).map_err(|error| {
            let line = error.span().map(|span| line_of(text, span.start));
            let written = line.and_then(|line| text.lines().nth(line - 1)).unwrap_or_default().trim();
            let written: String = written.chars().take(60).collect();
            Mistake {
                line,
                field: String::new(),
                problem: format!("`{}` is no TOML: {}", written.replace(char::is_control, " "), error.message()),
                fix: "write each field once, as name = \"text\" or name = 12".into(),
            }
        })?;
        Self { text, prefix: String::new(), entries: entries.into_inner() }.only(known)
    }

    fn only(self, known: &[&str]) -> Result<Self, Mistake> {
        match self.entries.keys().find(|key| !known.contains(&key.get_ref().as_ref())) {
            Some(key) => Err(self.field(key.get_ref()).wrong("is no field", format!("use {}", known.join(", ")))),
            None => Ok(self),
        }
    }

    pub(crate) fn field(&self, name: &str) -> Field<'a> {
        Field { text: self.text, name: format!("{}{name}", self.prefix), value: self.entries.get(name).cloned() }
    }
}

impl<'a> Field<'a> {
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn wrong(&self, problem: impl Into<String>, fix: impl Into<String>) -> Mistake {
        let line = self.value.as_ref().map(|value| line_of(self.text, value.span().start));
        Mistake { line, field: self.name.clone(), problem: problem.into(), fix: fix.into() }
    }

    /// The error for a field that is absent, or is not what the `fix` asks for.
    pub(crate) fn unfit(&self, fix: impl Into<String>) -> Mistake {
        let written = self.value.as_ref().map(|value| self.text[value.span()].lines().next().unwrap_or_default());
        self.wrong(written.map_or("is missing".into(), |written| format!("cannot be {written}")), fix)
    }

    /// What `read` makes of the field, if it is there.
    pub(crate) fn optional<T>(&self, read: impl FnOnce(&Self) -> Result<T, Mistake>) -> Result<Option<T>, Mistake> {
        self.value.is_some().then(|| read(self)).transpose()
    }

    fn value(&self) -> Option<&DeValue<'a>> {
        self.value.as_ref().map(Spanned::get_ref)
    }

    /// A table that may have only the `known` fields.
    pub(crate) fn table(&self, known: &[&str]) -> Result<Table<'a>, Mistake> {
        match self.value() {
            Some(DeValue::Table(entries)) => {
                Table { text: self.text, prefix: format!("{}.", self.name), entries: entries.clone() }.only(known)
            }
            _ => Err(self.unfit(format!("write a section [{}], whose fields are {}", self.name, known.join(", ")))),
        }
    }

    /// The items of a list, each as a field of the same name.
    pub(crate) fn list(&self, fix: &str) -> Result<Vec<Self>, Mistake> {
        let Some(DeValue::Array(items)) = self.value() else { return Err(self.unfit(fix)) };
        let field = |item: &Spanned<_>| Self { text: self.text, name: self.name.clone(), value: Some(item.clone()) };
        Ok(items.iter().map(field).collect())
    }

    /// A string, or the digits of a whole number, as in the name of a pin.
    pub(crate) fn word(&self) -> Option<&str> {
        match self.value()? {
            DeValue::String(text) => Some(text),
            DeValue::Integer(number) if number.radix() == 10 => Some(number.as_str()),
            _ => None,
        }
    }

    /// One of `choices`, in either case.
    pub(crate) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Mistake> {
        let chosen = choices.iter().find(|(name, _)| self.word().is_some_and(|word| word.eq_ignore_ascii_case(name)));
        let names = || choices.iter().map(|(name, _)| format!("{name:?}")).collect::<Vec<_>>().join(", ");
        chosen.map(|(_, value)| *value).ok_or_else(|| self.unfit(format!("give one of {}", names())))
    }

    /// A number in `range`, which is `meaning`.
    pub(crate) fn number(&self, range: RangeInclusive<f64>, meaning: &str) -> Result<f64, Mistake> {
        let number = match self.value() {
            Some(DeValue::Integer(number)) => {
                i64::from_str_radix(number.as_str(), number.radix()).ok().map(|n| n as f64)
            }
            Some(DeValue::Float(number)) => number.as_str().parse().ok(),
            _ => None,
        };
        let fix = || format!("give {meaning}: a number from {} to {}, without quotes", range.start(), range.end());
        number.filter(|number| range.contains(number)).ok_or_else(|| self.unfit(fix()))
    }

    /// A frequency in `range`, which is written in MHz.
    pub(crate) fn hertz(&self, range: RangeInclusive<u64>, meaning: &str) -> Result<u64, Mistake> {
        let mhz = self.number(*range.start() as f64 / 1e6..=*range.end() as f64 / 1e6, meaning)?;
        Ok((mhz * 1e6).round() as u64)
    }

    pub(crate) fn flag(&self) -> Result<bool, Mistake> {
        match self.value() {
            Some(DeValue::Boolean(flag)) => Ok(*flag),
            _ => Err(self.unfit("give true or false, without quotes")),
        }
    }
}
