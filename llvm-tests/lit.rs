//! Runs the lit tests in this directory under `cargo test`. `LIT_FILTER=regex` picks some.

mod tools;

use std::process::Command;

#[test]
fn lit() {
    let status = Command::new(tools::llvm("lit"))
        .args(["--succinct", "--verbose", "--no-progress-bar", concat!(env!("CARGO_MANIFEST_DIR"), "/llvm-tests")])
        .arg(format!("--param=plugin={}", tools::plugin().display()))
        .arg(format!("--param=llvm={}", env!("PDE_LLVM_BINDIR")))
        .arg(format!("--param=scratch={}/lit", env!("CARGO_TARGET_TMPDIR")))
        .status()
        .expect("lit runs; on Debian it is in llvm-22-tools");
    assert!(status.success());
}
