//! The generator and the evaluator as a program, for `scripts/fuzz`.
//!
//! ```text
//! oracle generate SEED COUNT     prints a module of that many functions
//! oracle compare BEFORE AFTER    prints the functions that AFTER gets wrong, then how many it could judge
//! ```

// The tests use the rest.
#![allow(dead_code)]

mod evaluate;
mod generate;

use anyhow::{Context, Result, bail};
use evaluate::{INPUTS, Module, Verdict, run};
use generate::{Idioms, Shape, TRIPLES, generate, module_text};

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments[..] {
        [command, seed, count] if command == "generate" => print!("{}", module(seed.parse()?, count.parse()?)),
        [command, before, after] if command == "compare" => compare(&read(before)?, &read(after)?),
        _ => bail!("usage: oracle generate SEED COUNT, or oracle compare BEFORE.ll AFTER.ll"),
    }
    Ok(())
}

/// Half of its functions are large, and half have idioms.
fn module(first: u64, count: u64) -> String {
    let of_size =
        |is_large| [Shape::all(is_large), Shape::with(Idioms::Any, is_large), Shape::with(Idioms::Any, is_large)];
    let shapes = [of_size(false), of_size(true)].concat().concat();
    let seeds = first..first + count;
    let programs: Vec<_> = seeds.map(|seed| generate(seed, shapes[seed as usize % shapes.len()])).collect();
    module_text(&programs, TRIPLES[fastrand::Rng::with_seed(first).usize(..TRIPLES.len())])
}

fn read(path: &str) -> Result<Module> {
    Ok(Module::parse(&std::fs::read_to_string(path).with_context(|| format!("cannot read {path}"))?))
}

fn compare(before: &Module, after: &Module) {
    let mut judged = 0;
    for original in &before.functions {
        // The other functions are callees, and are judged with their callers.
        let seed = original.name.strip_prefix('f').and_then(|seed| seed.parse::<u64>().ok());
        let Some((seed, optimised)) = seed.zip(after.function(&original.name)) else { continue };
        let mut is_judged = false;
        for input in seed * INPUTS..(seed + 1) * INPUTS {
            let (expected, found) = (run(before, original, input), run(after, optimised, input));
            let verdict = expected.judge(&found);
            is_judged |= verdict != Verdict::NotJudged;
            if verdict == Verdict::Wrong {
                println!("wrong {}", original.name);
                eprintln!("{}: {expected:?}\nbecame {found:?}", original.name);
                break;
            }
        }
        judged += usize::from(is_judged);
    }
    println!("judged {judged}");
}
