//! Partial redundancy elimination: `epath-pre` and `lcm-pre`.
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
//! | decide where each value comes from | `plan` |
//! | edit the function | `rewrite` |
//! | repeat for expressions whose operands changed | `rounds` |

mod batch;
mod catalog;
mod equations;
mod local;
mod missed;
mod names;
mod plan;
mod print;
mod rewrite;
mod rounds;

pub use equations::Algorithm;
pub use print::{print_effort, print_solution};
pub use rounds::eliminate_redundancies;
