//! A safe view of LLVM IR, in layers. Each imports only those above it in this table.
//!
//! | module | type | job |
//! |---|---|---|
//! | `ffi` | | the C++ shim's declarations |
//! | [`view`] | `Function` | reads the IR |
//! | [`report`] | `Reporter` | remarks, warnings and fuel |
//! | [`legality`] | `Legality`, `WorkMeter` | says what may move, and counts the steps of analysis |
//! | [`cost`] | `Costs`, `GrowthBudget` | says what a change is worth |
//! | `context` | [`PassContext`] | the four together, with the facts that they share |
//! | [`edit`] | `Editor` | changes the IR |

mod context;
pub mod cost;
pub mod edit;
mod ffi;
pub mod legality;
pub mod report;
mod settings;
pub mod view;

pub use context::{Facts, PassContext};
pub use ffi::{Session, Text};
pub use settings::Settings;
