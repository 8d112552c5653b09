//! The fields of one line of a records file, and what is wrong with a line that lacks them.
//!
//! ```text
//! {"format":1,"id":"…","key":"…","code":"polar-128","fingerprint":"…","ring_set":0,"time":"…","helper":{…},
//!  "uart_services":true,"helper_check":"…"}
//! ```
//!
//! Other fields are the owner's, and are passed over. No message quotes a line, since it holds a key.

use pufkey_model::key::{ID_BYTES, TAG_BYTES};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::borrow::Cow;
use zeroize::Zeroize;

/// The public [name](pufkey_model::Key::id) of a key.
pub type Id = [u8; ID_BYTES];

pub(crate) const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Fields<'a, H> {
    pub format: u64,
    pub id: &'a str,
    pub key: &'a str,
    // These two repeat the helper data's, for programs that sort or count records.
    #[serde(skip_deserializing)]
    pub code: &'a str,
    #[serde(skip_deserializing)]
    pub fingerprint: Option<String>,
    pub ring_set: Option<usize>,
    #[serde(borrow)]
    pub time: Cow<'a, str>,
    pub helper: H,
    // Lines of 0.2.0 lack these two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uart_services: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub helper_check: Option<&'a str>,
}

/// A field's name, what it must be, and the test of that. A field that is missing counts as null.
type Form = (&'static str, &'static str, fn(&Value) -> bool);

const FORMS: [Form; 8] = [
    ("format", "a whole number", Value::is_u64),
    ("id", "hex digits in quotes", Value::is_string),
    ("key", "hex digits in quotes", Value::is_string),
    ("ring_set", "a whole number or null", |it| it.is_u64() || it.is_null()),
    ("time", "text in quotes", Value::is_string),
    ("helper", "the content of a helper file", |it| it["tag"].is_string()),
    ("uart_services", "true or false", |it| it.is_boolean() || it.is_null()),
    ("helper_check", "hex digits in quotes", |it| it.is_string() || it.is_null()),
];

fn later(format: u64) -> String {
    format!("it is a record of format {format}, which this release does not know")
}

/// Why `line` gave that `error`.
fn fault(line: &[u8], error: &serde_json::Error) -> String {
    let starts = |name: &str| memchr::memmem::find_iter(line, &format!("\"{name}\"")).collect::<Vec<_>>();
    let begun = FORMS.iter().flat_map(|&(name, ..)| starts(name).into_iter().map(move |start| (start, name)));
    let last = begun.filter(|&(start, _)| start < error.column()).max().map(|(_, name)| name);
    let place = last.map_or(String::new(), |name| format!(", at or after its `{name}`"));
    let mut found: Map<String, Value> = match serde_json::from_slice(line) {
        Ok(found) => found,
        Err(_) if line.contains(&0) => return "it is no text in UTF-8".into(),
        Err(error) if error.is_eof() => return format!("it ends in the middle of a record{place}"),
        Err(error) if error.is_syntax() => return format!("it is no JSON from column {} on{place}", error.column()),
        Err(_) => return "it is no record, which has `format`, `id`, `key`, `time` and `helper`".into(),
    };
    if let Some(Value::String(key)) = found.get_mut("key") {
        key.zeroize();
    }
    let wrong = FORMS.iter().find(|(name, _, is_right)| !is_right(found.get(*name).unwrap_or(&Value::Null)));
    match (found.get("format").and_then(Value::as_u64), wrong) {
        (Some(format), _) if format != FORMAT => later(format),
        (_, Some((name, form, _))) if found.contains_key(*name) => format!("its `{name}` is not {form}"),
        (_, Some((name, ..))) => format!("it is no record, since it has no `{name}`"),
        (_, None) => format!("it repeats a field, or has an escape among hex digits{place}"),
    }
}

impl<'a, H: Deserialize<'a>> Fields<'a, H> {
    pub(crate) fn parse(line: &'a [u8]) -> Result<(Self, Id), String> {
        let fields: Self = serde_json::from_slice(line).map_err(|error| fault(line, &error))?;
        if fields.format != FORMAT {
            return Err(later(fields.format));
        }
        let mut id = Id::default();
        hex::decode_to_slice(fields.id, &mut id).map_err(|_| "its `id` is not 32 hex digits")?;
        Ok((fields, id))
    }
}

/// The id in a line that has the form of a record, and the tag of its helper data if that is hex. It is many times
/// quicker than reading the whole entry.
pub(crate) fn names(line: &[u8]) -> Result<(Id, Option<[u8; TAG_BYTES]>), String> {
    #[derive(Deserialize)]
    struct Tagged<'a> {
        tag: &'a str,
    }
    let ((fields, id), mut tag) = (Fields::<Tagged>::parse(line)?, [0; TAG_BYTES]);
    Ok((id, hex::decode_to_slice(fields.helper.tag, &mut tag).ok().map(|()| tag)))
}
