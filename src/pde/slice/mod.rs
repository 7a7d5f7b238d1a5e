//! `slice-pde`: Bodík and Gupta, *Partial Dead Code Elimination using Slicing Transformations*.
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
//! | the use region and its frontiers (Figure 6) | `region`, found by `finder` for a `subject` |
//! | the predicate flow graph (Figure 7) | `predicate` |
//! | embedding, compensation code and branch deletion (Figure 7) | `embed` |
//! | the region copy (Figure 8) | `copy` |
//! | partial faint code (section 3.3) | `faint` |
//! | a branch in place of a select | `select` |
//! | choosing, under the budget | `driver` |

mod copy;
mod draw;
mod driver;
mod embed;
mod faint;
mod finder;
mod predicate;
mod print;
mod region;
mod select;
mod shape;
mod subject;

pub use draw::draw_use_regions;
pub use driver::{Budget, Method, Slicing, slice_dead_code};
pub use finder::Finder;
pub use print::print_regions;
pub use shape::Shape;
