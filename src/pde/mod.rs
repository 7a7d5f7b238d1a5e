//! Partial dead code elimination: makes a statement run only on the paths that use its result.
//!
//! | folder | |
//! |---|---|
//! | [`sink`] | `sink-pde` and `evg-pde`, which move statements and copy no control flow |
//! | [`mod@slice`] | `slice-pde`, which sinks first, and then duplicates control flow |
//! | `store_liveness` | where a store may still be read, for both |

pub mod sink;
pub mod slice;
mod store_liveness;
