"""compare-locals.py FUNCTION TRUTH PLAIN TESTED: gdb shows no value in TESTED that is wrong there and not in PLAIN."""

import re
import subprocess
import sys

STOPS = 60
function, *programs = sys.argv[1:]


def shown(program):
    commands = [
        f"break {function}",
        "run > /dev/null",
        *["echo stop\\n", "up-silently", "info locals", "continue"] * STOPS,
    ]
    words = [word for command in commands for word in ["-ex", command]]
    log = subprocess.run(["gdb", "-batch", "-nx", *words, program], capture_output=True, text=True).stdout
    stops = log.split("stop\n")[1:]
    assert len(stops) == STOPS, log
    return {
        (stop, name): value
        for stop, text in enumerate(stops)
        for name, value in re.findall(r"(?m)^(\w+) = (-?\d+)$", text)
    }


truth, plain, tested = map(shown, programs)
wrong = {
    key: (value, truth[key])
    for key, value in tested.items()
    if key in truth and value not in (truth[key], plain.get(key))
}
assert not wrong, wrong
assert len(tested) > max(STOPS, len(plain) / 2), f"only {len(tested)} values of {len(plain)} are left"
print(f"{len(tested)} values of {len(plain)} are left")
