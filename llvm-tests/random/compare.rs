//! Runs two pipelines on the same random functions and inputs, and compares what the results do.

use std::ops::Range;
use std::sync::LazyLock;

use crate::evaluate::{End, INPUTS, Module, Run, Verdict, run};
use crate::generate::{Idioms, Program, Shape, TRIPLES};
use crate::modules::{Input, Recipe, optimise};

const MODULE_SIZE: u64 = 250;
/// It makes SSA, and gives the callees the attributes that LLVM infers.
pub const PREPARATION: &str = "function(mem2reg),function-attrs";

/// A claim about a run of the candidate, given the reference's run on the same input. Both returned.
pub type Guarantee = fn(reference: &Run, candidate: &Run, source: &Program) -> bool;

static EVERY_SHAPE: LazyLock<Vec<Shape>> = LazyLock::new(|| Shape::all(false));
static WITH_IDIOMS: LazyLock<Vec<Shape>> = LazyLock::new(|| Shape::with(Idioms::Any, false));

#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    /// The pipeline that makes the input of the other two.
    pub preparation: &'a str,
    pub candidate: &'a str,
    pub reference: &'a str,
    /// Options for `opt`.
    pub options: &'a [&'a str],
    pub shapes: &'a [Shape],
    /// The modules take turns at these.
    pub triples: &'a [&'a str],
    pub guarantees: &'a [Guarantee],
    pub seeds: &'a Range<u64>,
    /// Otherwise the evaluator must know all that is generated, and all that the passes make of it.
    pub allows_unknown: bool,
}

#[derive(Default, Debug)]
pub struct Totals {
    pub functions: usize,
    /// Functions that the two pipelines left different.
    pub changed: usize,
    pub returning_runs: usize,
    /// Runs that came to something that the evaluator does not know.
    pub unknown_runs: usize,
    pub reference_operations: usize,
    pub candidate_operations: usize,
}

/// `PDE_SEEDS=1000..9000` runs other seeds, or more.
static SEEDS: LazyLock<Range<u64>> = LazyLock::new(|| {
    let Ok(text) = std::env::var("PDE_SEEDS") else { return 0..500 };
    let parsed = text.split_once("..").and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?));
    parsed.expect("PDE_SEEDS is START..END")
});

/// Functions with idioms are several times as long. With fewer than 40 seeds, the shares that tests assert are chance.
static FEWER_SEEDS: LazyLock<Range<u64>> =
    LazyLock::new(|| SEEDS.start..SEEDS.start + ((SEEDS.end - SEEDS.start) / 5).max(40));

impl<'a> Comparison<'a> {
    /// `candidate` against no pass at all, on every shape without idioms.
    pub fn of(candidate: &'a str, guarantees: &'a [Guarantee]) -> Self {
        Self {
            preparation: PREPARATION,
            candidate,
            reference: "verify",
            options: &[],
            shapes: &EVERY_SHAPE,
            triples: TRIPLES,
            guarantees,
            seeds: &SEEDS,
            allows_unknown: false,
        }
    }

    /// The same on functions with idioms.
    pub fn with_idioms(candidate: &'a str, guarantees: &'a [Guarantee]) -> Self {
        Self { shapes: &WITH_IDIOMS, seeds: &FEWER_SEEDS, ..Self::of(candidate, guarantees) }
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
        for (round, start) in self.seeds.clone().step_by(MODULE_SIZE as usize).enumerate() {
            for (index, &shape) in self.shapes.iter().enumerate() {
                let seeds = start..self.seeds.end.min(start + MODULE_SIZE);
                let triple = self.triples[(round + index) % self.triples.len()];
                let recipe = Recipe { seeds, shape, triple: triple.into(), preparation: self.preparation.into() };
                let checked = self.check_module(&recipe.input(), &mut totals);
                checked.map_err(|what| format!("{}, {triple}, {shape:?}, {what}", self.candidate))?;
            }
        }
        Ok(totals)
    }

    fn check_module(&self, input: &Input, totals: &mut Totals) -> Result<(), String> {
        let after = |passes| optimise(&input.text, passes, self.options).map(|text| Module::parse(&text));
        let candidate = after(self.candidate)?;
        let reference = (self.reference != "verify").then(|| after(self.reference)).transpose()?;
        for program in &input.programs {
            let name = format!("f{}", program.seed);
            let modules = [&input.module, reference.as_ref().unwrap_or(&input.module), &candidate];
            let versions = modules.map(|module| module.function(&name).expect("no pass removes a function"));
            totals.functions += 1;
            totals.changed += usize::from(versions[1].body() != versions[2].body());
            let run = |version: usize, input| run(modules[version], versions[version], input);
            self.check_function(program, run, totals).map_err(|what| {
                let mut texts = versions.map(|function| function.text.as_str()).to_vec();
                texts.dedup();
                format!("{name}: {what}\n\n{}", texts.join("\n\n"))
            })?;
        }
        Ok(())
    }

    /// `run` takes an input to the original (0), the reference (1) or the candidate (2).
    fn check_function<'f>(
        &self,
        program: &Program,
        run: impl Fn(usize, u64) -> Run<'f>,
        totals: &mut Totals,
    ) -> Result<(), String> {
        for input in (0..INPUTS).map(|input| program.seed * INPUTS + input) {
            let (original, candidate) = (run(0, input), run(2, input));
            let is_defined = !matches!(original.end, End::Undefined(_));
            if original.end == End::Unknown || is_defined && candidate.end == End::Unknown {
                if !self.allows_unknown {
                    return Err(format!("the evaluator cannot judge input {input}\n{original:?}\n{candidate:?}"));
                }
                totals.unknown_runs += 1;
            }
            match original.judge(&candidate) {
                Verdict::Wrong => return Err(format!("wrong result on input {input}\n{original:?}\n{candidate:?}")),
                Verdict::Right if original.end == End::Returned => {}
                _ => continue,
            }
            let reference = if self.reference == "verify" { original } else { run(1, input) };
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
