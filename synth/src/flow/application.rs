//! A user's own Verilog around a key block or a receiver.

use super::error::FlowError;
use pufkey_bsp::loader::mailbox::MAILBOX_ATTRIBUTE;
use pufkey_bsp::rings::{Layout, LAYOUT_ATTRIBUTE};
use pufkey_hdl::sampler::geometry::LANES;
use regex::Regex;

/// The files that a design has beside the block's. yosys reads them in the project's folder, so that paths inside them
/// and in its messages are the user's own.
#[derive(Clone, Debug)]
pub(crate) struct Application {
    /// The top module, which must be safe in a script.
    pub top: String,
    /// The paths of its files.
    pub sources: Vec<String>,
}

impl Application {
    /// The sources as arguments. A path that starts with a sign could be an option, or one of yosys's own folders.
    pub(super) fn arguments(&self) -> impl Iterator<Item = String> + '_ {
        let is_plain = |path: &str| path.starts_with(|first: char| first.is_alphanumeric() || first == '.');
        self.sources.iter().map(move |path| format!("{}{path}", if is_plain(path) { "" } else { "./" }))
    }

    /// The warnings in yosys's `log` that are about the user's part, each once.
    pub(super) fn warnings<'a>(&self, log: &'a str) -> Vec<&'a str> {
        let is_theirs = |line: &&str| match line.split_once("Warning: ") {
            Some(("", text)) => text.contains(" driver"),
            Some((place, _)) => self.arguments().any(|path| place.starts_with(&path)),
            None => false,
        };
        let mut seen = std::collections::HashSet::new();
        log.lines().filter(is_theirs).filter(|line| seen.insert(*line)).collect()
    }

    /// Checks that the `netlist` has the rings of `layout` once, or else one mailbox, which place and route would take
    /// minutes to show.
    pub(super) fn check(&self, netlist: &str, layout: Option<Layout>) -> Result<(), FlowError> {
        let Some(layout) = layout else {
            let has_one = netlist.matches(&format!("\"{MAILBOX_ATTRIBUTE}\":")).count() == 1;
            return has_one.then_some(()).ok_or_else(|| FlowError::NoReceiver(self.top.clone()));
        };
        let marks = Regex::new(&format!(r#""{LAYOUT_ATTRIBUTE}": *"([^"]*)""#)).expect("a valid pattern");
        let found: Vec<&str> = marks.captures_iter(netlist).map(|mark| mark.extract::<1>().1[0]).collect();
        let problem = match found.len() {
            0 => "has no rings after synthesis",
            LANES if found.iter().all(|name| *name == layout.to_string()) => return Ok(()),
            LANES => "has other rings than its settings call for",
            _ => "has more than one set of rings, or a part of one",
        };
        Err(FlowError::NoKeyBlock { top: self.top.clone(), problem })
    }
}
