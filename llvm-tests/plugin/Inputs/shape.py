"""shape.py ROOT NAME SIZE    Prints one of the functions that scripts/scale measures."""

import importlib
import sys

sys.path.insert(0, f"{sys.argv[1]}/scripts")
print(importlib.import_module("pdetools.shapes").SHAPES[sys.argv[2]].text(int(sys.argv[3])))
