"""Runs the benchmarks that are named, or all. A benchmark is a module here with `main() -> bool`."""

import importlib
import pkgutil
import sys
from pathlib import Path


def discover():
    names = [each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)]) if each.name[0] != "_"]
    modules = {name: importlib.import_module(f"tests.benchmarks.{name}") for name in names}
    return {name: module.main for name, module in modules.items() if hasattr(module, "main")}


def run(names):
    benchmarks = discover()
    if unknown := [name for name in names if name not in benchmarks]:
        print(f"there is no benchmark {unknown[0]!r}; choose from: {', '.join(benchmarks)}", file=sys.stderr)
        return 2
    missed = []
    for name in names or benchmarks:
        print(f"== {name} ==", flush=True)
        if not benchmarks[name]():
            missed.append(name)
        print(flush=True)
    print(f"Missed a target: {', '.join(missed)}" if missed else "Every target was met.")
    return 1 if missed else 0


# A benchmark may start processes that import this file again.
if __name__ == "__main__":
    sys.exit(run(sys.argv[1:]))
