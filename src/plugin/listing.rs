//! `print<pde>`: all the names that the plugin offers, for scripts and tests.

use std::fmt::Write;

use super::options::OPTIONS;
use super::parameters::Parameters;
use super::pipeline;
use super::table::{Build, PASSES};
use crate::ir::report::Remark;

/// A line for each name: its kind, and then tab-separated fields.
pub fn listing() -> String {
    let mut text = String::new();
    let mut line = |fields: &[&str]| _ = writeln!(text, "{}", fields.join("\t"));
    for pass in PASSES {
        // Building a pass shows which parameters it asks for.
        let mut parameters = Parameters::parse("");
        let (kind, built) = match pass.build {
            Build::Transform(build) => ("transform", build(&mut parameters).map(drop)),
            Build::Printer(build) => ("printer", build(&mut parameters).map(drop)),
            Build::Instrument(build) => ("instrumentation", build(&mut parameters).map(drop)),
            Build::Machine(build) => ("machine", build(&mut parameters).map(drop)),
            Build::Listing => ("listing", Ok(())),
        };
        built.expect("no parameter is required");
        line(&[kind, pass.name()]);
        parameters.accepted().iter().for_each(|parameter| line(&["parameter", pass.name(), parameter]));
        pass.variants.iter().for_each(|variant| line(&["variant", &format!("{}<{variant}>", pass.name())]));
    }
    pipeline::DEFAULT.iter().for_each(|spelling| line(&["pipeline", spelling]));
    OPTIONS.iter().for_each(|option| line(&["option", option.name]));
    Remark::ALL.iter().for_each(|remark| line(&["remark", remark.name()]));
    text
}
