"""Runs a Python display program, unedited, on pagefb's panels.

usage: python3 -m pagefb [--fast] SCRIPT [ARG...]
       python3 -m pagefb [--fast] -m MODULE [ARG...]

Each write takes as long as it would on the program's bus, so animations keep their speed. With
--fast it does not wait. $PAGEFB_PANEL, $PAGEFB_BUS and $PAGEFB_WAIT choose the panel and say how
long to wait for it.
"""

from __future__ import annotations

import importlib.util
import os
import runpy
import sys

from . import Error, _takeover

_USAGE = 2


def main(arguments: list[str]) -> int:
    is_fast = arguments[:1] == ["--fast"]
    arguments = arguments[is_fast:]
    is_module = arguments[:1] == ["-m"]
    arguments = arguments[is_module:]
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__, end="", file=sys.stdout if arguments else sys.stderr)
        return 0 if arguments else _USAGE
    name = arguments[0]
    _takeover.install(fast=is_fast)
    # As `python3 SCRIPT` and `python3 -m MODULE` would have it.
    sys.argv = arguments
    try:
        if is_module and _can_run(name):
            runpy.run_module(name, run_name="__main__", alter_sys=True)
        elif not is_module and os.path.exists(name):
            sys.path[0] = os.path.dirname(os.path.realpath(name))
            runpy.run_path(name, run_name="__main__")
        else:
            kind, cure = ("module", "name") if is_module else ("script", "path")
            print(f"pagefb: there is no {kind} {name!r}; check the {cure}", file=sys.stderr)
            return _USAGE
    except Error as error:
        print(f"pagefb: {error}", file=sys.stderr)
        return 1
    return 0


def _can_run(module: str) -> bool:
    """Whether there is such a module, or such a package with a `__main__`."""
    package, _, _ = module.rpartition(".")
    if not module or (package and not _is_package(package)):
        return False
    return bool(importlib.util.find_spec(f"{module}.__main__" if _is_package(module) else module))


def _is_package(name: str) -> bool:
    outer, _, _ = name.rpartition(".")
    spec = importlib.util.find_spec(name) if not outer or _is_package(outer) else None
    return spec is not None and spec.submodule_search_locations is not None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
