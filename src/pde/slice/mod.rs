//! `slice-pde`: Bodík and Gupta, *Partial Dead Code Elimination using Slicing Transformations*, section 3.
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
//! | the use region and its frontiers (Figure 6) | `region`, found by `finder` from `liveness` |
//! | the predicate flow graph (Figure 7) | `predicate` |
//! | embedding, compensation code and branch deletion (Figure 7) | `embed` |
//! | the region copy (Figure 8) | `copy` |
//! | partial faint code (section 3.3) | `faint` |
//! | a branch in place of a select | `select` |
//! | choosing, under the budget | `driver` |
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
