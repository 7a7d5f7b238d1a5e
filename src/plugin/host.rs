//! Checks that the host's LLVM is the one that the plugin was built for, before any of its C++ is touched.

use std::ffi::{CStr, c_char};

use crate::ir::report::fatal_error;

/// Set by build.rs, from the cargo features.
pub const LLVM_MAJOR: u32 = match u32::from_str_radix(env!("PDE_LLVM_MAJOR"), 10) {
    Ok(major) => major,
    Err(_) => panic!("build.rs gives a number"),
};

// SAFETY: the signatures match those in `shim/host.cpp`.
unsafe extern "C" {
    safe fn pde_host_version(parts: &mut [u32; 3]) -> bool;
    safe fn pde_host_library() -> *const c_char;
}

/// `None` before LLVM 16.
pub fn version() -> Option<[u32; 3]> {
    let mut parts = [0; 3];
    pde_host_version(&mut parts).then_some(parts)
}

/// Stops a host of another version. It cannot be returned to, since what it expects back differs in size.
pub fn check() {
    let host = match version() {
        Some([LLVM_MAJOR, ..]) => return,
        Some(version) => format!("LLVM {}", version.map(|part| part.to_string()).join(".")),
        None => version_by_file_name().map_or("an LLVM older than 16".to_owned(), |major| format!("LLVM {major}")),
    };
    let message = format!(
        "pde: this plugin was built for LLVM {LLVM_MAJOR}, and was loaded into {host}. Use clang-{LLVM_MAJOR} or \
         opt-{LLVM_MAJOR}. The plugin can be built for LLVM 22, or for 19 with --features llvm-19"
    );
    fatal_error(&message)
}

/// The 14 of `libLLVM-14.so.1`.
fn version_by_file_name() -> Option<u32> {
    let path = Some(pde_host_library()).filter(|path| !path.is_null())?;
    // SAFETY: the dynamic linker keeps the name of a loaded file.
    let path = unsafe { CStr::from_ptr(path) }.to_string_lossy();
    path.rsplit_once("libLLVM-")?.1.split('.').next()?.parse().ok()
}
