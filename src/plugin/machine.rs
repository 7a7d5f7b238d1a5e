//! `machine-pde` in the code generator: the functions that `shim/codegen.cpp` calls.

use anyhow::{Context, Result};

use super::host::LLVM_MAJOR;
use super::options::{Plugin, Stage};
use super::parameters::Parameters;
use super::run::catch_panic;
use super::table;
use crate::ir::report::fatal_error;
use crate::machine::{self, Options, Run};
use crate::mir::{Function, Session, Targets};

pub const NAME: &str = "machine-pde";

pub fn options(given: &mut Parameters) -> Result<Options> {
    Ok(Options { is_safe: given.flag("safe")?, work_limit: given.number("work-limit")?, ..Options::default() })
}

struct MachinePass<'a> {
    plugin: &'a Plugin,
    options: Options,
    targets: Targets,
}

impl MachinePass<'_> {
    fn run(&mut self, function: &mut Function) -> Result<()> {
        let (plugin, settings) = (self.plugin, &self.plugin.settings);
        assert!(plugin.panics_while != Some(Stage::Planning), "-pde-test-panic was given");
        let run = Run {
            verifies: settings.verify,
            draws: plugin.dot_directory.is_some(),
            fuel: &settings.fuel,
            seeded_fault: plugin.machine_fault,
        };
        let drawings = machine::optimise(function, &mut self.targets, self.options, &run)?;
        assert!(plugin.panics_while != Some(Stage::Editing) || !function.is_edited(), "-pde-test-panic was given");
        if let (Some(directory), Some(pair)) = (&plugin.dot_directory, drawings)
            && let Err(error) = directory.add_pair(function.source_file(), function.name_bytes(), NAME, pair, None)
        {
            fatal_error(&format!("pde: -pde-dot-dir: {error:#}"));
        }
        Ok(())
    }
}

#[unsafe(no_mangle)]
extern "C" fn pde_machine_is_wanted(plugin: &Plugin) -> bool {
    plugin.machine_pass.is_some()
}

/// `llc -run-pass` makes one whatever the list of passes says.
#[unsafe(no_mangle)]
extern "C" fn pde_machine_new(plugin: &Plugin) -> Box<MachinePass<'_>> {
    Box::new(MachinePass { plugin, options: plugin.machine_pass.unwrap_or_default(), targets: Targets::default() })
}

#[unsafe(no_mangle)]
extern "C" fn pde_machine_free(_: Box<MachinePass>) {}

#[unsafe(no_mangle)]
unsafe extern "C" fn pde_machine_run(pass: &mut MachinePass, session: Session) -> bool {
    // SAFETY: the shim made the session for this call.
    let mut function = unsafe { Function::new(session, c"machine-pde") };
    match catch_panic(|| pass.run(&mut function)) {
        Err(cause) if function.is_edited() => {
            fatal_error(&format!("pde: {NAME} failed while editing {}: {cause}", function.name()))
        }
        Err(cause) => function.warn(&format!("pde: {NAME} failed and left {} alone: {cause}", function.name())),
        Ok(Err(fault)) => fatal_error(&format!("pde: {NAME} left wrong code in {}: {fault:#}", function.name())),
        Ok(Ok(())) => {}
    }
    function.is_edited()
}

pub fn is_named_by(spelling: &str) -> bool {
    spelling.split('<').next() == Some(NAME)
}

pub fn warn_if_absent(plugin: &Plugin) {
    if LLVM_MAJOR < 22 && plugin.machine_warning.set(()).is_ok() {
        eprintln!(
            "warning: pde: {NAME} does not run: LLVM {LLVM_MAJOR} lets no plugin into its code generator; LLVM 22 does"
        );
    }
}

/// The parameters of the last `machine-pde` in a list of passes, if it has one.
pub fn find_in(list: &str) -> Result<Option<Options>> {
    let Some(spelling) = list.split(['(', ',', ')']).map(str::trim).rfind(|word| is_named_by(word)) else {
        return Ok(None);
    };
    let parse = || {
        let mut given = Parameters::parse(table::find(spelling).context("unknown pass")?.1);
        let options = options(&mut given)?;
        given.finish().map(|()| Some(options))
    };
    parse().with_context(|| format!("-pde-passes: {spelling}"))
}
