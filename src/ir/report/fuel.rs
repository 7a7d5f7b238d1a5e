//! `-pde-fuel`: a limit on the number of transformations, for bisecting a miscompile.

use std::sync::atomic::{AtomicU64, Ordering};

/// How many more transformations may be made. By default there is no limit.
#[derive(Default)]
pub struct Fuel(Option<AtomicU64>);

impl Fuel {
    pub fn limited_to(transformations: u64) -> Self {
        Self(Some(transformations.into()))
    }

    /// Takes one unit and returns what is left; `None` if there was none.
    pub fn take(&self) -> Option<u64> {
        let Some(fuel) = &self.0 else { return Some(u64::MAX) };
        fuel.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1)).ok().map(|had| had - 1)
    }
}
