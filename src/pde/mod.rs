//! Partial dead code elimination: `sink-pde` and `evg-pde` here, and `slice-pde` in `slice`.
//!
//! ```text
//! if (p) x = a + b; else x = a + c * 3;        if (p) t = b; else t = c * 3;
//! if (q) use(x);                          =>   if (q) use(a + t);
//!
//! opt -load-pass-plugin=libpde.so -passes=evg-pde in.ll
//! ```
//!
//! | step | module |
//! |---|---|
//! | split critical edges, on paper | `ways` |
//! | build the extended value graph | `graph`, `patterns` |
//! | solve the equations for one vertex | `slots`, with `store_life` for stores |
//! | solve them for all, users first | `solve` |
//! | edit the function | `apply` |
//! | repeat where the algorithm must | `rounds`, with `allowance` and `profit` |
//!
//! `phi_copies`, with `extensions`, and `remat` are small passes against work that only the code generator makes.

mod allowance;
mod apply;
mod draw;
mod extensions;
mod graph;
mod patterns;
mod phi_copies;
mod print;
mod profit;
mod remat;
mod rounds;
mod slice;
mod slots;
mod solve;
mod store_life;
mod ways;

pub use draw::draw_value_graph;
pub use phi_copies::remove_phi_copies;
pub use print::print_value_graph;
pub use remat::recompute_spilled_values;
pub use rounds::{Algorithm, Sinking, sink_dead_code};
pub use slice::{Budget, Finder, Method, Shape, Slicing, draw_use_regions, print_regions, slice_dead_code};
