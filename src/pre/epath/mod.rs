//! `epath-pre` and `lcm-pre`: Dhamdhere, *E-path_PRE: Partial Redundancy Elimination Made Easy*. The first solves the
//! paper's equations 1 to 12, and the second its Figure 5, lazy code motion.
//!
//! ```text
//! if (c) a = g(); else x = a * b;        if (c) { a = g(); t = a * b; } else x = t = a * b;
//! y = a * b;                        =>   y = t;
//!
//! opt -load-pass-plugin=libpde.so -passes=epath-pre in.ll
//! ```
//!
//! Read `../equations`, then `../common` in the order that it lists, and then:
//!
//! | step | module |
//! |---|---|
//! | turn the solution into plans | `place` |
//! | emit missed remarks for what stays redundant | `missed` |
//! | show the paper's tables and E-paths | `full_problem`, `print`, `draw` |

mod draw;
mod full_problem;
mod missed;
mod place;
mod print;

pub use draw::draw_e_paths;
pub use print::{print_effort, print_solution};

use super::common::driver::{Method, eliminate_redundancies};
use super::common::names::Reach;
use super::{Algorithm, Options};
use crate::ir::edit::Editor;

pub fn run(editor: &mut Editor, options: Options, algorithm: Algorithm) {
    let method = Method { reach: Reach::Safe, algorithm, place: &|_, solved| place::place(solved) };
    if eliminate_redundancies(editor, options, &method) && editor.report.wants_remarks() {
        editor.work.separately(|| missed::report_missed(editor, algorithm));
    }
}
