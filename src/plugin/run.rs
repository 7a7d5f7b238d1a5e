//! Running a pass, so that no panic crosses into LLVM.

use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Context, Result};

use super::options::{Plugin, Stage};
use super::parameters::Parameters;
use super::table::{self, Build, Instrument, PASSES, Pass, Printer, Transform};
use crate::ir::{Changes, Function, Module, fatal_error};
use crate::measure::{Album, Picture};

/// A pass with its parameters.
pub struct Instance<'a> {
    pub plugin: &'a Plugin,
    pub pass: &'static Pass,
    action: Action,
}

enum Action {
    Transform(Transform),
    Print(Printer),
    Instrument(Instrument),
}

impl<'a> Instance<'a> {
    pub fn new(plugin: &'a Plugin, spelling: &str) -> Result<Self> {
        let (index, parameters) = table::find(spelling).context("unknown pass")?;
        let (pass, mut parameters) = (&PASSES[index], Parameters::parse(parameters));
        let action = match pass.build {
            Build::Transform(build) => Action::Transform(build(&mut parameters)?),
            Build::Printer(build) => Action::Print(build(&mut parameters)?),
            Build::Instrument(build) => Action::Instrument(build(&mut parameters)?),
        };
        parameters.finish()?;
        Ok(Self { plugin, pass, action })
    }

    pub fn run_on_function(&self, function: &mut Function) {
        let outcome = catch_panic(|| match &self.action {
            Action::Transform(transform) if !function.is_optnone() => match &self.plugin.album {
                Some(album) if function.excess().is_none() => self.transform_and_draw(function, transform, album),
                _ => self.transform(function, transform),
            },
            Action::Print(print) => match function.excess() {
                Some(why) => eprintln!("{} is too large to print: {why}", function.name().escape_debug()),
                None => eprint!("{}", print(function)),
            },
            _ => {}
        });
        let (pass, is_edited) = (self.pass.name(), function.changes() != Changes::Nothing);
        match outcome {
            Err(cause) if is_edited => {
                fatal_error(&format!("pde: {pass} failed while editing {}: {cause}", function.name()))
            }
            Err(cause) => function.warn(&format!("pde: {pass} failed and left {} alone: {cause}", function.name())),
            Ok(()) if is_edited && self.plugin.settings.verify && !function.is_valid() => {
                fatal_error(&format!("pde: {pass} left invalid IR in {}", function.name()))
            }
            Ok(()) => {}
        }
    }

    fn transform(&self, function: &mut Function, transform: &Transform) {
        self.fail_if_asked(Stage::Planning);
        transform(function);
        if function.changes() != Changes::Nothing {
            self.fail_if_asked(Stage::Editing);
        }
        function.end_pass();
    }

    fn transform_and_draw(&self, function: &mut Function, transform: &Transform, album: &Album) {
        let before = Picture::of(function);
        let study = function.hazard_throughout().is_none().then(|| self.pass.study(function)).flatten();
        function.trace_copies();
        self.transform(function, transform);
        if function.changes() != Changes::Nothing
            && let Err(error) = album.add(function, self.pass.name(), &before, study)
        {
            fatal_error(&format!("pde: -pde-dot-dir: {error:#}"));
        }
    }

    fn fail_if_asked(&self, stage: Stage) {
        assert!(self.plugin.panics_while != Some(stage), "-pde-test-panic was given");
    }

    pub fn run_on_module(&self, module: &Module) {
        let Action::Instrument(instrument) = &self.action else { return };
        if let Err(cause) = catch_panic(|| instrument(module).map_err(|error| format!("{error:#}"))).and_then(|x| x) {
            fatal_error(&format!("pde: {} failed: {cause}", self.pass.name()));
        }
    }
}

/// The result of `body`, or the message that it panicked with.
fn catch_panic<T>(body: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(body)).map_err(|payload| {
        let literal = payload.downcast_ref::<&str>().map(|&message| message.to_owned());
        literal.or_else(|| payload.downcast_ref::<String>().cloned()).unwrap_or_default()
    })
}
