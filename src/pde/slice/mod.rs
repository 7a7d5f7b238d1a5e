//! `slice-pde`: Bodík and Gupta, *Partial Dead Code Elimination using Slicing Transformations*, sections 2 and 3.
//!
//! ```text
//! if (p) x = a / b; else x = 0;        if (p) { f(); if (q) use(a / b); }
//! f();                            =>   else   { f(); if (q) use(0); }
//! if (q) use(x);
//!
//! opt -load-pass-plugin=libpde.so -passes='slice-pde<budget=100>' in.ll
//! ```
//!
//! | step | module |
//! |---|---|
//! | the use region and its frontiers (Definition 1) | `region` |
//! | finding it (Figure 6) | `liveness`, `finder` |
//! | the predicate flow graph (Definition 2, Figure 7) | `predicate` |
//! | embedding, compensation code and branch deletion (Figure 7) | `embed` |
//! | the region copy (section 3.1, Figure 8) | `copy` |
//! | partial faint code (section 3.3, Figure 10) | `faint` |
//! | a branch in place of a select, which is not in the paper | `select` |
//! | choosing among these, within the budget | `driver` |
//! | show the regions | `print`, `draw` |

mod copy;
mod draw;
mod driver;
mod embed;
mod faint;
mod finder;
mod liveness;
mod predicate;
mod print;
mod region;
mod select;

pub use draw::draw_use_regions;
pub use driver::{Budget, Method, Options, run};
pub use liveness::EdgeLiveness;
pub use print::print_regions;
