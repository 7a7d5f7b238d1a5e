//! What `epath-pre`, `lcm-pre` and `spec-pre` share: all but the choice of where to insert.
//!
//! | step | module |
//! |---|---|
//! | list each expression's occurrences | `expressions` |
//! | find its local properties in a block | `local` |
//! | follow it back through blocks and phis | `names` |
//! | pack the names into bit vectors, for the equations | `batch` |
//! | turn a placement into SSA form | `plan` |
//! | ask the cost model | `profit` |
//! | edit the function | `rewrite` |
//! | copy paths where no insertion is safe | `restructure` |
//! | repeat for the expressions whose operands changed | `driver` |

pub mod batch;
pub mod driver;
pub mod expressions;
pub mod local;
pub mod names;
pub mod plan;
mod profit;
mod restructure;
mod rewrite;
