//! Passes that make a program report on its own run.

mod count;
mod report;

pub use count::count_operations;
