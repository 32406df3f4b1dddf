"""Warnings that are given once."""

from __future__ import annotations

import functools
import logging


@functools.cache
def warn_once(message: str) -> None:
    logging.getLogger("pagefb").warning("pagefb: warning: %s", message)
