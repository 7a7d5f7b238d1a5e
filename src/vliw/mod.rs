//! `hyperblock-sched`: section 4 of Bodík and Gupta, *Partial Dead Code Elimination using Slicing Transformations*.
//!
//! ```text
//! if (p) goto out;                    cycle 0:  t = x + 1   y = x * 2   c = !p && q
//! y = x * 2;                     =>   cycle 1:  goto out if p           goto rare if c
//! if (q) { use(y); goto rare; }
//! t = x + 1;
//!
//! opt -load-pass-plugin=libpde.so -passes='hyperblock-sched<machine=playdoh-4>' in.ll
//! ```
//!
//! | step | module |
//! |---|---|
//! | the machine model | `machine` |
//! | hoist operations across a back edge into the latch | `rotate` |
//! | form hyperblocks, with tail duplication and unrolling | `hyperblock` |
//! | collect a region's paths, exits and dependences | `region`, `exit_liveness` |
//! | move operations that are dead at the hot exit to compensation code | `off_trace` |
//! | if-convert, for one order of the exits | `lower`, `predicate` |
//! | list-schedule the dependence graph | `dag`, `list` |
//! | check the schedule | `check` |
//! | keep the best of several strategies | `plan` |
//! | rewrite the function | `emit`, `driver` |
//! | show the schedule | `print` |

mod check;
mod dag;
mod driver;
mod emit;
mod exit_liveness;
mod hyperblock;
mod list;
mod lower;
mod machine;
mod off_trace;
mod plan;
mod predicate;
mod print;
mod region;
mod rotate;

pub use driver::{Options, Output, print_schedules, run};
pub use machine::Machine;
pub use plan::Level;
