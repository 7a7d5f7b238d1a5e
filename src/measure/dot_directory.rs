//! `-pde-dot-dir`: the files that drawings go into.

use std::ffi::OsStr;
use std::hash::BuildHasher;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

use anyhow::{Context, Result, ensure};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use rustc_hash::FxBuildHasher;

use super::snapshot::Snapshot;
use crate::flow::{Drawing, Mark};
use crate::ir::view::{Function, Inst};

/// Dots separate the fields of a file's name, so they are escaped too.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'_').remove(b'-');
/// A longer name is truncated to this, and has a hash appended.
const LONGEST_NAME: usize = 80;

/// What a pass's analysis saw before the pass ran.
pub struct AnalysisDrawing {
    /// A word for the file's name.
    pub kind: &'static str,
    pub title: &'static str,
    pub drawing: Drawing,
}

pub struct DotDirectory {
    directory: PathBuf,
    /// The changes so far in this module.
    steps: AtomicU32,
}

impl DotDirectory {
    pub fn new(directory: &str) -> Result<Self> {
        ensure!(!directory.is_empty(), "it needs a directory, as in -pde-dot-dir=drawings");
        std::fs::create_dir_all(directory).with_context(|| format!("cannot make the directory '{directory}'"))?;
        Ok(Self { directory: directory.into(), steps: AtomicU32::new(0) })
    }

    /// Writes `SOURCE.FUNCTION.STEP.PASS.KIND.dot` for a function that `pass` has just changed.
    pub fn add(
        &self,
        function: Function,
        origin_of: impl Fn(Inst) -> Inst,
        pass: &str,
        before: &Snapshot,
        analysis_drawing: Option<AnalysisDrawing>,
    ) -> Result<()> {
        let pair = before.compare(&Snapshot::of(function), origin_of);
        self.add_pair(&function.source_file(), &function.name_bytes(), pass, pair, analysis_drawing)
    }

    /// The same for the function `name` of the file `source`, given its drawings before and after.
    pub fn add_pair(
        &self,
        source: &[u8],
        name: &[u8],
        pass: &str,
        [old, new]: [Drawing; 2],
        analysis_drawing: Option<AnalysisDrawing>,
    ) -> Result<()> {
        let step = self.steps.fetch_add(1, Ordering::Relaxed) + 1;
        let file = Path::new(OsStr::from_bytes(source)).file_stem().unwrap_or_default().as_bytes();
        let stem = format!("{}.{}.{step:04}.{pass}", field(file, source), field(name, name));

        let marks = [
            (Mark::Inserted, "inserted"),
            (Mark::Deleted, "deleted"),
            (Mark::Moved, "moved"),
            (Mark::Copied, "copied"),
        ];
        let key = marks.map(|(mark, meaning)| format!("{} {meaning}", mark.sign())).join(", ");
        let pair =
            [("before", old), ("after", new)].map(|(kind, drawing)| (kind, format!("{kind} {pass} ({key})"), drawing));
        let analysis_drawing = analysis_drawing.filter(|analysis_drawing| !analysis_drawing.drawing.is_empty());
        for (kind, title, drawing) in pair.into_iter().chain(analysis_drawing.map(|analysis_drawing| {
            (analysis_drawing.kind, analysis_drawing.title.to_owned(), analysis_drawing.drawing)
        })) {
            let path = self.directory.join(format!("{stem}.{kind}.dot"));
            let dot = drawing.to_dot(&format!("{}: {title}", String::from_utf8_lossy(name)));
            std::fs::write(&path, format!("// function {}\n{dot}", percent_encode(name, ESCAPED)))
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(())
    }
}

/// `shown`, escaped for a file's name. A hash of `whole` is appended if the result does not spell all of that.
fn field(shown: &[u8], whole: &[u8]) -> String {
    let mut text = percent_encode(shown, ESCAPED).to_string();
    if text.is_empty() || text.len() > LONGEST_NAME || shown != whole {
        text.truncate(LONGEST_NAME);
        text += &format!("~{:08x}", FxBuildHasher.hash_one(whole) as u32);
    }
    text
}
