//! What `epath-pre`, `lcm-pre` and `spec-pre` share: everything but the choice of insertion points.
//!
//! | step | module |
//! |---|---|
//! | list each expression's occurrences | `expressions` |
//! | find its local properties in a block | `local` |
//! | phi-translate it backwards through the blocks | `names` |
//! | pack its SSA names into bit vectors, for the equations | `batch` |
//! | turn a placement into SSA form | `plan` |
//! | ask the cost model | `profit` |
//! | edit the function | `rewrite` |
//! | duplicate blocks where no insertion is safe | `restructure` |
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
