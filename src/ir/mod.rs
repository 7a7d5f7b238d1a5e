//! A safe view of LLVM: handles, the control flow graph, what may move, edits and remarks.

mod address;
mod branches;
mod cfg;
mod cleanup;
mod cost;
mod cost_model;
mod create;
mod decide;
mod duplicate;
mod edit;
mod ffi;
mod function;
mod instrument;
pub mod legality;
mod operator;
mod profile;
mod remark;
mod settings;
mod text;
mod value;

pub use address::Address;
pub use cfg::Cfg;
pub use cleanup::phi_equivalent;
pub use cost::Work;
pub use create::Logic;
pub use cost_model::{CLEAR_SHARE, CostModel, register_behind};
pub use decide::{Decisions, Versions};
pub use duplicate::Duplication;
pub use ffi::{AliasTags, Definition, Session, Text};
pub use function::{Changes, Function, fatal_error};
pub use instrument::{Body, Module};
pub use operator::{Operands, Operation, Operator};
pub use profile::Profile;
pub use settings::Settings;
pub use text::Labels;
pub use value::{Block, Inst, Opcode, Type, Value};

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}
