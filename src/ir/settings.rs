//! The options that apply to every pass.

use super::legality::Hazard;
use super::report::Fuel;

/// What the user asked of all the passes in one pipeline.
#[derive(Default)]
pub struct Settings {
    /// Run LLVM's verifier after each pass that changed a function.
    pub verify: bool,
    pub fuel: Fuel,
    /// Legality rules to break, so that tests can show that each one is needed.
    pub ignored_hazards: Vec<Hazard>,
}
