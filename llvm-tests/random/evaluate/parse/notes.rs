//! A module's attribute groups and metadata nodes.

use rustc_hash::FxHashMap;

use super::words;
use crate::evaluate::memory::Tag;

/// The types in `!tbaa` tags that alias only themselves.
const TYPES: &[&str] = &["!\"int\"", "!\"long\"", "!\"float\""];

/// The words of each, by its name: `#1` or `!1`.
pub struct Notes<'a>(FxHashMap<&'a str, Vec<&'a str>>);

impl<'a> Notes<'a> {
    pub fn of(module: &'a str) -> Self {
        let lines = module.lines().map(|line| line.trim_start_matches("attributes "));
        let definitions = lines.filter(|line| line.starts_with(['#', '!'])).filter_map(|line| line.split_once(" = "));
        let contents = |text: &'a str| words(text.trim_start_matches("distinct ").trim_start_matches('!'));
        Self(definitions.map(|(name, text)| (name, contents(text))).collect())
    }

    pub fn get(&self, name: &str) -> &[&'a str] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// `None` if the type is not known.
    pub fn tag(&self, node: &str) -> Option<Tag> {
        match *self.get(self.get(node).get(1)?).first()? {
            "!\"char\"" => Some(None),
            name => TYPES.iter().position(|&known| known == name).map(|index| Some(index as u8)),
        }
    }

    pub fn loop_must_progress(&self, node: &str) -> bool {
        self.get(node).iter().any(|option| self.get(option) == ["!\"llvm.loop.mustprogress\""])
    }
}
