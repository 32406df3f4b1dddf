"""Makes the guide's pictures by following it. Its argument is a directory to work in."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path


def shoot(name: str) -> None:
    subprocess.run(["pagefbctl", "screenshot", "--scale=2", f"guide-{name}.png"], check=True)


def shoot_while(name: str, *command: str | Path) -> None:
    with subprocess.Popen(command, start_new_session=True) as program:
        time.sleep(2)
        shoot(name)
        os.killpg(program.pid, signal.SIGTERM)


def main(work: Path) -> None:
    blocks = re.findall(r"```\w+\n(.*?)```", Path("../guide.md").read_text(), re.DOTALL)
    *_, page, _, menu, app, remember = blocks
    subprocess.run(["pagefbctl", "pattern"], check=True)
    shoot("card")
    (work / "mine.toml").write_text(page)
    values = ["--set=hostname=raspberrypi", "--set=time=09:41", "--set=cpu=37", "--set=disk=61"]
    shoot_while("page", "pagefbctl", "screens", work / "mine.toml", *values)
    shoot_while("menu", "sh", "-c", menu)
    shoot_while("app", sys.executable, "-c", app)
    subprocess.run(["sh", "-ec", remember], check=True)
    shoot("halt")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
