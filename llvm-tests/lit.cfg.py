"""lit's configuration. `cargo test --test lit` passes the parameters; without them the release build is tested."""

import os
import shlex
import subprocess
from pathlib import Path

import lit.formats

here = Path(__file__).resolve().parent
plugin = lit_config.params.get("plugin", str(here.parent / "target/release/libpde.so"))
llvm = lit_config.params.get("llvm") or subprocess.check_output(["llvm-config-22", "--bindir"], text=True).strip()

config.name = "pde"
config.test_format = lit.formats.ShTest()
config.suffixes = [".ll", ".c", ".cpp", ".test"]
config.excludes = ["bin", "cases", "programs", "random", "workloads", "Inputs"]
config.test_source_root = str(here)
config.test_exec_root = lit_config.params.get("scratch", str(here.parent / "target/lit"))
config.environment["PATH"] = os.pathsep.join([str(here / "bin"), llvm, os.environ["PATH"]])
config.environment["PDE_PLUGIN"] = plugin
config.substitutions += [
    ("%opt", f"opt {shlex.quote(f'-load-pass-plugin={plugin}')} -pde-verify"),
    ("%with_pde", shlex.quote(f"-fpass-plugin={plugin}")),
    # C as a pass by name expects it: optimisable, in SSA form, and otherwise as written.
    ("%c_to_ir", "clang -O2 -Xclang -disable-llvm-passes -fno-discard-value-names -S -emit-llvm -o -"),
    ("%root", shlex.quote(str(here.parent))),
]
