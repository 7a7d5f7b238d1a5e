//! Modules of random functions, and `opt`.

use std::ops::Range;
use std::process::Command;
use std::sync::{Arc, Mutex, OnceLock};

use crate::evaluate::Module;
use crate::generate::{Program, Shape, generate, module_text};
use crate::tools;

/// Most tests use the same few modules. This bounds the memory that a long range of seeds takes.
const MOST_KEPT: usize = 40;

#[derive(Clone, PartialEq)]
pub struct Recipe {
    pub seeds: Range<u64>,
    pub shape: Shape,
    pub triple: String,
    /// The passes that come before those under test.
    pub preparation: String,
}

pub struct Input {
    pub programs: Vec<Program>,
    pub text: String,
    pub module: Module,
}

type Shared = Arc<OnceLock<Arc<Input>>>;

impl Recipe {
    pub fn input(&self) -> Arc<Input> {
        static KEPT: Mutex<Vec<(Recipe, Shared)>> = Mutex::new(Vec::new());
        let mut kept = KEPT.lock().expect("nothing panics with the lock held");
        let shared = kept.iter().position(|(recipe, _)| recipe == self).map(|index| kept.remove(index).1);
        let shared = shared.unwrap_or_default();
        kept.insert(0, (self.clone(), shared.clone()));
        kept.truncate(MOST_KEPT);
        drop(kept);
        shared.get_or_init(|| Arc::new(self.make())).clone()
    }

    fn make(&self) -> Input {
        let programs: Vec<Program> = self.seeds.clone().map(|seed| generate(seed, self.shape)).collect();
        let mut text = module_text(&programs, &self.triple);
        // With this, LLVM 22's GVN may use a value of one function in another.
        if self.preparation.contains("default<") {
            text = text.replace(", !invariant.group !0", "");
        }
        let text = optimise(&text, &self.preparation, &[]);
        let text = text.unwrap_or_else(|failure| panic!("{failure}"));
        Input { programs, module: Module::parse(&text), text }
    }
}

pub fn optimise(module: &str, passes: &str, options: &[&str]) -> Result<String, String> {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, module).expect("the file is writable");
    let output = Command::new(tools::llvm("opt"))
        .arg(format!("-load-pass-plugin={}", tools::plugin().display()))
        .args([&format!("-passes={passes}"), "-pde-verify", "-S"])
        .args(options)
        .arg(file.path())
        .env("LLVM_DISABLE_SYMBOLIZATION", "1")
        .output()
        .expect("opt runs");
    // A pass that panics while planning only warns.
    if !output.status.success() || !output.stderr.is_empty() {
        return Err(format!("{passes} failed: {}", String::from_utf8_lossy(&output.stderr)));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
