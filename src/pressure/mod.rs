//! Changes to the IR for the sake of the register allocator and of instruction selection. They are from no paper.
//!
//! | folder | |
//! |---|---|
//! | [`remat`] | `remat` |
//! | [`phi`] | `phi-pde` |

pub mod phi;
pub mod remat;
