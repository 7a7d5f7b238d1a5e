//! Partial redundancy elimination: `epath-pre`, `lcm-pre` and `spec-pre`.
//!
//! ```text
//! if (c) a = g(); else x = a * b;        if (c) { a = g(); t = a * b; } else x = t = a * b;
//! y = a * b;                        =>   y = t;
//!
//! opt -load-pass-plugin=libpde.so -passes=epath-pre in.ll
//! ```
//!
//! | step | module |
//! |---|---|
//! | list each expression's occurrences | `catalog` |
//! | follow expressions back through blocks and phis | `names` |
//! | pack names into bit vectors | `batch` |
//! | solve the paper's equations | `equations` |
//! | or place by a minimum cut | `speculate`, `cut` |
//! | decide where each value comes from | `plan` |
//! | ask the cost model | `profit` |
//! | copy paths where nothing else helps | `restructure` |
//! | edit the function | `rewrite` |
//! | repeat for expressions whose operands changed | `rounds` |
//!
//! `select-pre`, in `choice`, is a search of its own.

mod batch;
mod catalog;
mod choice;
mod cut;
mod draw;
mod equations;
mod local;
mod missed;
mod names;
mod plan;
mod print;
mod profit;
mod restructure;
mod rewrite;
mod rounds;
mod speculate;
mod whole;

pub use choice::follow_selects;
pub use draw::draw_e_paths;
pub use equations::Algorithm;
pub use print::{print_effort, print_solution};
pub use rounds::{Method, Pre, eliminate_redundancies};
