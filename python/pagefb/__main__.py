"""Runs a luma or Adafruit SSD1306 program, unedited, on a pagefb panel.

usage: python3 -m pagefb SCRIPT [ARG...]

$PAGEFB_PANEL, $PAGEFB_BUS and $PAGEFB_WAIT choose the panel and say how long to wait for it.
"""

from __future__ import annotations

import os
import runpy
import sys

from . import Error, _takeover


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__, end="", file=sys.stdout if arguments else sys.stderr)
        return 0 if arguments else 2
    script = arguments[0]
    if not os.path.exists(script):
        print(f"pagefb: there is no script {script!r}; check the path", file=sys.stderr)
        return 2
    _takeover.install()
    # As `python3 SCRIPT` would have them.
    sys.argv = arguments
    sys.path[0] = os.path.dirname(os.path.realpath(script))
    try:
        runpy.run_path(script, run_name="__main__")
    except Error as error:
        print(f"pagefb: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
