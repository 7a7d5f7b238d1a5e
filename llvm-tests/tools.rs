//! Where the tests find LLVM and the plugin.

use std::path::{Path, PathBuf};

/// A tool of the LLVM that the plugin was built for.
pub fn llvm(tool: &str) -> PathBuf {
    Path::new(env!("PDE_LLVM_BINDIR")).join(tool)
}

/// The plugin, which cargo builds beside the test executables.
pub fn plugin() -> PathBuf {
    std::env::current_exe().expect("the test has a path").with_file_name("libpde.so")
}
