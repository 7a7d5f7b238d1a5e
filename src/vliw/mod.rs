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
//! | fill the end of an iteration with the start of the next | `rotate` |
//! | choose blocks, duplicate tails and unroll | `hyperblock` |
//! | read a region's paths, exits and dependences | `region`, `exit_liveness` |
//! | move what the hot exit does not need to compensation code | `off_trace` |
//! | turn branches into predicates, and order the exits | `lower`, `predicate` |
//! | give each operation a cycle | `list`, on a `problem` |
//! | check the result | `check` |
//! | keep the best of several strategies | `plan` |
//! | rewrite the function | `emit`, `driver` |

mod check;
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
mod problem;
mod region;
mod rotate;

pub use driver::{Options, Output, print_schedules, run};
pub use machine::Machine;
pub use plan::Level;
