"""What the scripts share: running LLVM's tools, building real programs, and measuring them."""
