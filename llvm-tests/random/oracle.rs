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
use evaluate::{End, Function, INPUTS, functions, run};
use generate::{Shape, generate, module_text};

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments[..] {
        [command, seed, count] if command == "generate" => {
            let (first, shapes): (u64, _) = (seed.parse()?, [Shape::all(false), Shape::all(true)].concat());
            let seeds = first..first + count.parse::<u64>()?;
            let programs: Vec<_> = seeds.map(|seed| generate(seed, shapes[seed as usize % shapes.len()])).collect();
            print!("{}", module_text(&programs));
        }
        [command, before, after] if command == "compare" => compare(&read(before)?, &read(after)?),
        _ => bail!("usage: oracle generate SEED COUNT, or oracle compare BEFORE.ll AFTER.ll"),
    }
    Ok(())
}

fn read(path: &str) -> Result<Vec<Function>> {
    Ok(functions(&std::fs::read_to_string(path).with_context(|| format!("cannot read {path}"))?))
}

fn compare(before: &[Function], after: &[Function]) {
    let mut judged = 0;
    for (original, optimised) in before.iter().zip(after) {
        let seed: u64 = original.name.trim_start_matches('f').parse().unwrap_or(0);
        let runs: Vec<_> =
            (seed * INPUTS..(seed + 1) * INPUTS).map(|input| (run(original, input), run(optimised, input))).collect();
        if let Some((original_run, wrong)) = runs.iter().find(|(before, after)| !after.refines(before)) {
            println!("wrong {}", original.name);
            eprintln!("{}: {original_run:?}\nbecame {wrong:?}", original.name);
        }
        let says_something = |end: End| !matches!(end, End::Undefined(_) | End::Unknown);
        judged += usize::from(runs.iter().any(|(before, _)| says_something(before.end) && !before.is_arbitrary));
    }
    println!("judged {judged}");
}
