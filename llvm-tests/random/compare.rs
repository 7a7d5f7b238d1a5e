//! Runs two pipelines on the same random functions and inputs, and compares what the results do.

use std::ops::Range;
use std::process::Command;
use std::sync::LazyLock;

use crate::evaluate::{End, Function, INPUTS, Run, functions, run};
use crate::generate::{Program, Shape, generate, module_text};
use crate::tools;

const MODULE_SIZE: u64 = 250;

/// A claim about a run of the candidate, given the reference's run on the same input. Both returned.
pub type Guarantee = fn(reference: &Run, candidate: &Run, source: &Program) -> bool;

static EVERY_SHAPE: LazyLock<Vec<Shape>> = LazyLock::new(|| Shape::all(false));

#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    /// Pipelines to run after `mem2reg`.
    pub candidate: &'a str,
    pub reference: &'a str,
    /// Options for `opt`.
    pub options: &'a [&'a str],
    pub shapes: &'a [Shape],
    pub guarantees: &'a [Guarantee],
    pub seeds: &'a Range<u64>,
}

#[derive(Default, Debug)]
pub struct Totals {
    pub functions: usize,
    /// Functions that the two pipelines left different.
    pub changed: usize,
    pub returning_runs: usize,
    pub reference_operations: usize,
    pub candidate_operations: usize,
}

/// `PDE_SEEDS=1000..9000` runs other seeds, or more.
static SEEDS: LazyLock<Range<u64>> = LazyLock::new(|| {
    let Ok(text) = std::env::var("PDE_SEEDS") else { return 0..500 };
    let parsed = text.split_once("..").and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?));
    parsed.expect("PDE_SEEDS is START..END")
});

impl<'a> Comparison<'a> {
    /// `candidate` against no pass at all, on every shape.
    pub fn of(candidate: &'a str, guarantees: &'a [Guarantee]) -> Self {
        Self { candidate, reference: "verify", options: &[], shapes: &EVERY_SHAPE, guarantees, seeds: &SEEDS }
    }

    /// Panics unless the candidate refines the input and keeps every guarantee.
    pub fn assert(&self) -> Totals {
        let totals = self.check().unwrap_or_else(|failure| panic!("{failure}"));
        println!("{} against {}: {totals:?}", self.candidate, self.reference);
        assert!(totals.returning_runs > totals.functions * INPUTS as usize / 3, "too few runs say anything");
        totals
    }

    pub fn check(&self) -> Result<Totals, String> {
        let mut totals = Totals::default();
        for start in self.seeds.clone().step_by(MODULE_SIZE as usize) {
            for &shape in self.shapes {
                let seeds = start..self.seeds.end.min(start + MODULE_SIZE);
                let programs: Vec<Program> = seeds.map(|seed| generate(seed, shape)).collect();
                let text = module_text(&programs);
                let (inputs, candidates) =
                    (optimise(&text, "verify", self.options)?, optimise(&text, self.candidate, self.options)?);
                let references =
                    (self.reference != "verify").then(|| optimise(&text, self.reference, self.options)).transpose()?;
                let references = references.as_ref().unwrap_or(&inputs);
                for (index, program) in programs.iter().enumerate() {
                    let (input, reference, candidate) = (&inputs[index], &references[index], &candidates[index]);
                    self.check_function(program, [input, reference, candidate], &mut totals).map_err(|what| {
                        let mut texts = vec![input.text.as_str(), &reference.text, &candidate.text];
                        texts.dedup();
                        let texts = texts.join("\n\n");
                        format!("{}, {}, {shape:?}: {what}\n\n{texts}", self.candidate, input.name)
                    })?;
                }
            }
        }
        Ok(totals)
    }

    fn check_function(&self, program: &Program, versions: [&Function; 3], totals: &mut Totals) -> Result<(), String> {
        totals.functions += 1;
        totals.changed += usize::from(versions[1].text != versions[2].text);
        for input in (0..INPUTS).map(|input| program.seed * INPUTS + input) {
            let [original, reference, candidate] = versions.map(|function| run(function, input));
            assert!(original.end != End::Unknown, "the evaluator knows all that is generated");
            if !candidate.refines(&original) {
                return Err(format!("wrong result on input {input}\n{original:?}\n{candidate:?}"));
            }
            if original.end != End::Returned || original.is_arbitrary {
                continue;
            }
            if let Some(index) = self.guarantees.iter().position(|holds| !holds(&reference, &candidate, program)) {
                return Err(format!("guarantee {index} is broken on input {input}\n{reference:?}\n{candidate:?}"));
            }
            totals.returning_runs += 1;
            totals.reference_operations += reference.operations();
            totals.candidate_operations += candidate.operations();
        }
        Ok(())
    }
}

fn optimise(module: &str, passes: &str, options: &[&str]) -> Result<Vec<Function>, String> {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, module).expect("the file is writable");
    let output = Command::new(tools::llvm("opt"))
        .arg(format!("-load-pass-plugin={}", tools::plugin().display()))
        .args([&format!("-passes=mem2reg,{passes}"), "-pde-verify", "-S"])
        .args(options)
        .arg(file.path())
        .output()
        .expect("opt runs");
    // A pass that panics while planning only warns.
    if !output.status.success() || !output.stderr.is_empty() {
        return Err(format!("{passes} failed: {}", String::from_utf8_lossy(&output.stderr)));
    }
    Ok(functions(&String::from_utf8_lossy(&output.stdout)))
}
