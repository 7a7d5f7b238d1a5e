//! Running a pass, so that no panic crosses into LLVM.

use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Context, Result};

use super::listing::listing;
use super::options::{Plugin, Stage};
use super::parameters::Parameters;
use super::table::{self, Analysis, Build, Instrument, PASSES, Pass, Printer, Transform};
use crate::ir::edit::{Changes, Editor, Module};
use crate::ir::report::fatal_error;
use crate::measure::{AnalysisDrawing, DotDirectory, Snapshot};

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
    List,
    Nothing,
}

impl<'a> Instance<'a> {
    pub fn new(plugin: &'a Plugin, spelling: &str) -> Result<Self> {
        let (index, parameters) = table::find(spelling).context("unknown pass")?;
        let (pass, mut parameters) = (&PASSES[index], Parameters::parse(parameters));
        let action = match pass.build {
            Build::Transform(build) => Action::Transform(build(&mut parameters)?),
            Build::Printer(build) => Action::Print(build(&mut parameters)?),
            Build::Instrument(build) => Action::Instrument(build(&mut parameters)?),
            Build::Machine(build) => {
                build(&mut parameters)?;
                super::machine::warn_if_absent(plugin);
                Action::Nothing
            }
            Build::Listing => Action::List,
        };
        parameters.finish()?;
        Ok(Self { plugin, pass, action })
    }

    pub fn run_on_function(&self, editor: &mut Editor) {
        let outcome = catch_panic(|| match &self.action {
            Action::Transform(transform) if !editor.function.is_optnone() => match &self.plugin.dot_directory {
                Some(dot_directory) if editor.legality.exceeded_limit().is_none() => {
                    self.transform_and_draw(editor, transform, dot_directory)
                }
                _ => self.transform(editor, transform),
            },
            Action::Print(print) => match editor.legality.exceeded_limit() {
                Some(why) => eprintln!("{} is too large to print: {why}", editor.function.name().escape_debug()),
                None => eprint!("{}", print(editor)),
            },
            _ => {}
        });
        let (pass, is_edited) = (self.pass.name(), editor.changes() != Changes::Nothing);
        match outcome {
            Err(cause) if is_edited => {
                fatal_error(&format!("pde: {pass} failed while editing {}: {cause}", editor.function.name()))
            }
            Err(cause) => {
                editor.report.warn(&format!("pde: {pass} failed and left {} alone: {cause}", editor.function.name()))
            }
            Ok(()) if is_edited && self.plugin.settings.verify && !editor.function.is_valid() => {
                fatal_error(&format!("pde: {pass} left invalid IR in {}", editor.function.name()))
            }
            Ok(()) => {}
        }
    }

    fn transform(&self, editor: &mut Editor, transform: &Transform) {
        self.fail_if_asked(Stage::Planning);
        transform(editor);
        if editor.changes() != Changes::Nothing {
            self.fail_if_asked(Stage::Editing);
        }
        editor.end_pass();
    }

    fn transform_and_draw(&self, editor: &mut Editor, transform: &Transform, dot_directory: &DotDirectory) {
        let before = Snapshot::of(editor.function);
        let analysis = self.pass.analysis.as_ref().filter(|_| editor.legality.function_hazard().is_none());
        let analysis_drawing = analysis.map(|&Analysis { kind, title, draw }| AnalysisDrawing {
            kind,
            title,
            drawing: editor.work.separately(|| draw(editor)),
        });
        editor.trace_copies();
        self.transform(editor, transform);
        if editor.changes() != Changes::Nothing
            && let Err(error) = dot_directory.add(
                editor.function,
                |inst| editor.origin_of(inst),
                self.pass.name(),
                &before,
                analysis_drawing,
            )
        {
            fatal_error(&format!("pde: -pde-dot-dir: {error:#}"));
        }
    }

    fn fail_if_asked(&self, stage: Stage) {
        assert!(self.plugin.panics_while != Some(stage), "-pde-test-panic was given");
    }

    pub fn run_on_module(&self, module: &Module) {
        let instrument = match &self.action {
            Action::Instrument(instrument) => instrument,
            Action::List => return eprint!("{}", listing()),
            _ => return,
        };
        if let Err(cause) = catch_panic(|| instrument(module).map_err(|error| format!("{error:#}"))).and_then(|x| x) {
            fatal_error(&format!("pde: {} failed: {cause}", self.pass.name()));
        }
    }
}

/// The result of `body`, or the message that it panicked with.
pub fn catch_panic<T>(body: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(body)).map_err(|payload| {
        let literal = payload.downcast_ref::<&str>().map(|&message| message.to_owned());
        literal.or_else(|| payload.downcast_ref::<String>().cloned()).unwrap_or_default()
    })
}
