//! IR changes that help register allocation and instruction selection. They are not from any of the papers.
//!
//! | folder | |
//! |---|---|
//! | [`remat`] | `remat` |
//! | [`phi`] | `phi-pde` |

pub mod phi;
pub mod remat;
