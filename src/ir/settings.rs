//! The options that apply to every pass.

use std::sync::atomic::{AtomicU64, Ordering};

use super::legality::Hazard;

/// What the user asked of all the passes in one pipeline.
#[derive(Default)]
pub struct Settings {
    /// Run LLVM's verifier after each pass that changed a function.
    pub verify: bool,
    /// How many more transformations may be made, if that is limited.
    pub fuel: Option<AtomicU64>,
    /// Legality rules to break, so that tests can show that each one is needed.
    pub ignored_hazards: Vec<Hazard>,
}

impl Settings {
    /// Takes one unit of fuel and returns what is left; `None` if there was none.
    pub(super) fn take_fuel(&self) -> Option<u64> {
        let Some(fuel) = &self.fuel else { return Some(u64::MAX) };
        fuel.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1)).ok().map(|had| had - 1)
    }
}
