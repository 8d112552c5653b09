//! What a line of a records file says of a board, and the checks that its parts belong together.

use crate::line::{Fields, FORMAT};
use pufkey_bsp::protocol::record::Record;
use pufkey_model::key::DIGEST_BYTES;
use pufkey_model::{wipe, Helper, Key, Step};
use serde_json::Value;
use sha2::{Digest, Sha256};
use std::time::{SystemTime, UNIX_EPOCH};
use zeroize::Zeroizing;

/// More than the line of any helper data that fits a flash.
pub(crate) const MAX_LINE_BYTES: usize = 3072;
const CHECK_BYTES: usize = 16;

/// What is kept of a provisioned board.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// Its key.
    pub key: Key,
    /// Its helper data, which names its construction and its rings.
    pub helper: Helper,
    /// When it was enrolled, in the form of RFC 3339.
    pub time: String,
    /// Its ring set, if its bitstream named its rings.
    pub ring_set: Option<usize>,
    /// Whether it may offer the key services on its UART. A line of 0.2.0 does not say, and so allows them.
    pub services: bool,
    /// Whether its line has a check that ties the helper data to the key. One of 0.2.0 has none.
    pub checked: bool,
}

impl Entry {
    /// The entry of a key that was enrolled just now.
    pub(crate) fn new(key: Key, helper: Helper, services: bool) -> Self {
        let time = humantime::format_rfc3339_seconds(SystemTime::now().max(UNIX_EPOCH)).to_string();
        let ring_set = Record::new(&helper, true).ok().and_then(|record| record.ring_set());
        Self { key, helper, time, ring_set, services, checked: true }
    }

    pub(crate) fn parse(line: &[u8]) -> Result<Self, String> {
        let (fields, id) = Fields::<Value>::parse(line)?;
        let bytes = Zeroizing::new(hex::decode(fields.key).unwrap_or_default());
        let key = Key::from_slice(&bytes).ok_or("its `key` is not 32 or 64 hex digits")?;
        if key.id() != id {
            return Err("its `key` is not the key of its `id`".into());
        }
        let helper = Helper::from_json(&fields.helper.to_string());
        let helper = helper.map_err(|error| format!("in its `helper`, {error}"))?;
        // The tag of a long key is a hash of that key, so here even a line without a check shows another's helper data.
        let is_tagged =
            bytes.len() < DIGEST_BYTES || wipe::after_hashing(|| Sha256::digest(&*bytes)).starts_with(helper.tag());
        if !is_tagged || bytes.len() != helper.code().key_bytes() {
            return Err("its `helper` is not the helper data of its `key`".into());
        }
        let (services, checked) = (fields.uart_services.unwrap_or(true), fields.helper_check.is_some());
        let entry = Self { key, helper, time: fields.time.into(), ring_set: fields.ring_set, services, checked };
        match fields.helper_check {
            Some(check) if !check.eq_ignore_ascii_case(&entry.check()) => {
                Err("its `helper` or `uart_services` is not what its `helper_check` ties to this key".into())
            }
            _ => Ok(entry),
        }
    }

    /// What two lines of one key say together: a checked one's helper data, and no services if either has none.
    pub(crate) fn with(self, other: Self) -> Self {
        let services = self.services && other.services;
        Self { services, ..if other.checked && !self.checked { other } else { self } }
    }

    /// A hash of the key's id and of all that a restore puts into the flash. It finds accidents, and stops no forger:
    /// whoever can change the file has the keys.
    fn check(&self) -> String {
        let (helper, step) = (&self.helper, self.helper.extraction().step().map_or(0, Step::hundredths));
        let hash = Sha256::new_with_prefix(format!("pufkey record {}\0", helper.code().name()))
            .chain_update(self.key.id())
            .chain_update([self.services.into(), step])
            .chain_update(helper.fingerprint().unwrap_or(0).to_be_bytes())
            .chain_update(helper.to_bytes());
        hex::encode(&hash.finalize()[..CHECK_BYTES])
    }

    /// The line, with its end. That of an entry of 0.2.0 is what that release wrote, so a torn one is recognised.
    pub(crate) fn to_line(&self) -> Zeroizing<Vec<u8>> {
        let check = self.checked.then(|| self.check());
        let fields = Fields {
            format: FORMAT,
            id: &hex::encode(self.key.id()),
            key: &Zeroizing::new(hex::encode(self.key.as_slice())),
            code: self.helper.code().name(),
            fingerprint: self.helper.fingerprint().map(|rings| format!("{rings:016x}")),
            ring_set: self.ring_set,
            time: self.time.as_str().into(),
            helper: serde_json::from_str::<Value>(&self.helper.to_json()).expect("a helper file is JSON"),
            uart_services: (self.checked || !self.services).then_some(self.services),
            helper_check: check.as_deref(),
        };
        // Growing would leave copies of the key.
        let mut line = Zeroizing::new(Vec::with_capacity(MAX_LINE_BYTES));
        serde_json::to_writer(&mut *line, &fields).expect("strings and numbers serialize");
        line.push(b'\n');
        line
    }
}
