//! JSON objects, one or many, with readings among their fields.

use crate::error::{quote, Problem};
use crate::folders::natural;
use crate::text::{self, hex_digits, Text};
use serde_json::{Deserializer, Value};
use std::path::Path;

/// The fewest numbers or digits that are taken for data.
const FEWEST: usize = 16;

/// Adds each long list of numbers and each long string of digits below `value`, with the name of its field.
fn collect<'a>(name: &'a str, value: &'a Value, found: &mut Vec<(&'a str, String)>) {
    match value {
        Value::Array(items)
            if items.len() >= FEWEST && !items[0].is_object() && items[0].to_string().len() < 4 * FEWEST =>
        {
            found.push((name, value.to_string()));
        }
        Value::Array(items) => items.iter().for_each(|item| collect(name, item, found)),
        Value::Object(fields) => {
            let mut fields: Vec<_> = fields.iter().collect();
            fields.sort_by_cached_key(|(name, _)| natural(Path::new(name)));
            fields.into_iter().for_each(|(name, field)| collect(name, field, found));
        }
        Value::String(digits) if digits.len() >= FEWEST && digits.split(' ').all(|word| hex_digits(word).is_some()) => {
            found.push((name, digits.clone()));
        }
        _ => {}
    }
}

/// The data in `text`, a line for each list or string, if it is JSON with objects. `field` picks among the fields.
pub(crate) fn series(text: &str, field: Option<&str>) -> Result<Option<Text>, Problem> {
    let start = text.trim_start().trim_start_matches('[').trim_start();
    if !start.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"')) {
        return Ok(None);
    }
    if text.contains("\"format\"") && ["\"offset\"", "\"syndrome\"", "\"means\""].iter().any(|name| text.contains(name))
    {
        return Err(Problem::new("it is a JSON object, as a helper file or a calibration is; give a reading instead"));
    }
    let values: Vec<Value> = Deserializer::from_str(text).into_iter().collect::<Result<_, _>>().map_err(|error| {
        Problem::at(error.line(), "it is a JSON object that is damaged or cut short here; copy it again")
    })?;
    let mut found = Vec::new();
    values.iter().for_each(|value| collect("", value, &mut found));
    let mut names: Vec<&str> = found.iter().map(|&(name, _)| name).collect();
    names.sort_unstable();
    names.dedup();
    let listed = names.iter().take(8).map(|name| quote(name)).collect::<Vec<_>>().join(", ");
    found.retain(|(name, _)| field.is_none_or(|field| field == *name));
    let Some((first, _)) = found.first() else {
        return Err(Problem::new(match field.filter(|_| !names.is_empty()) {
            Some(field) => format!("it has no data in a field {}; pass --column with one of {listed}", quote(field)),
            None => "it is a JSON object without a list of numbers or a string of hex; give a reading instead".into(),
        }));
    };
    if found.iter().any(|(name, _)| text::wording(name) != text::wording(first)) {
        return Err(Problem::new(format!(
            "several of its fields may hold the data; pass --column with one of {listed}"
        )));
    }
    Ok(Some(found.into_iter().map(|(_, line)| line + "\n").collect::<String>().into()))
}

/// Adds a row for each innermost object or list below `value`, with the plain fields of the objects around it.
fn flatten<'a>(
    name: &'a str,
    value: &'a Value,
    mut row: Vec<(&'a str, &'a Value)>,
    rows: &mut Vec<Vec<(&'a str, &'a Value)>>,
) {
    let is_plain =
        |value: &Value| !value.is_object() && !value.get(0).is_some_and(|first| first.is_object() || first.is_array());
    match value {
        // The fields around many records are copied into each of them, so they must be few.
        _ if row.len() > 4 * FEWEST => rows.push(Vec::new()),
        _ if is_plain(value) => rows.push([row, vec![(name, value)]].concat()),
        Value::Object(fields) => {
            let (plain, nested): (Vec<_>, Vec<_>) =
                fields.iter().map(|(name, field)| (&**name, field)).partition(|it| is_plain(it.1));
            row.extend(plain);
            nested.iter().for_each(|(name, field)| flatten(name, field, row.clone(), rows));
            rows.extend(nested.is_empty().then_some(row));
        }
        _ => value.as_array().into_iter().flatten().for_each(|item| flatten(name, item, row.clone(), rows)),
    }
}

/// `text` as a table with a header, if it is JSON with several records of the same fields.
pub(crate) fn records(text: &str) -> Option<Text> {
    let start = text.trim_start().trim_start_matches('[').trim_start();
    let values =
        start.starts_with('{').then(|| Deserializer::from_str(text).into_iter().collect::<Result<Vec<Value>, _>>());
    let (values, mut rows) = (values?.ok().filter(|_| text.matches('{').count() > 1)?, Vec::new());
    values.iter().for_each(|value| flatten("", value, Vec::new(), &mut rows));
    let names = |row: &Vec<(&str, &Value)>| Vec::from_iter(row.iter().map(|(name, _)| format!("{name:?}"))).join(",");
    let header = names(rows.get(1).filter(|row| !row.is_empty())?);
    let mut table = Text::new(header.clone());
    for row in &rows {
        (names(row) == header && table.len() < 8 * text.len()).then_some(())?;
        let cell = |(_, value): &(&str, &Value)| {
            format!("\"{}\"", value.to_string().replace('"', "").replace("true", "1").replace("false", "0"))
        };
        table.extend(["\n", &Text::new(Vec::from_iter(row.iter().map(cell)).join(","))]);
    }
    Some(table)
}
