// Every other installed LLVM is told which version the plugin wants, and does not crash. There must be one.
// RUN: echo > %t.ll; rm -f %t.log
// RUN: for bin in /usr/lib/llvm-*/bin; do \
// RUN:   other=$(basename $(dirname $bin) | cut -d- -f2); [ $other != $PDE_LLVM ] && [ -x $bin/opt ] || continue; \
// RUN:   not $bin/opt -load-pass-plugin=%plugin -passes=pde %t.ll -disable-output 2>&1 \
// RUN:     | FileCheck %s -DOWN=$PDE_LLVM -DOTHER=$other || exit 1; \
// RUN:   [ ! -x $bin/clang ] || not $bin/clang -O2 -fplugin=%plugin -fpass-plugin=%plugin -c %s -o %t.o 2>&1 \
// RUN:     | FileCheck %s -DOWN=$PDE_LLVM -DOTHER=$other || exit 1; \
// RUN:   echo $other >> %t.log; done
// RUN: test -s %t.log
// CHECK:     error: pde: this plugin was built for LLVM [[OWN]], and was loaded into LLVM [[OTHER]]
// CHECK-NOT: Stack dump

// The references are weak for that, so the right version must be seen to have them all.
// RUN: llvm-nm -D --undefined-only -j %plugin | grep -i llvm | sort > %t.wanted
// RUN: llvm-nm -D --defined-only -j $(llvm-config --libfiles) | sed 's/@.*//' | sort -u | comm -13 - %t.wanted | count 0
int zero(void) { return 0; }
