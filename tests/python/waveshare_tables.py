"""Prints tables of one of Waveshare's drivers in hexadecimal: waveshare_tables.py DRIVER NAME..."""

import sys
from unittest.mock import Mock

import epaper

# The real one would look for a board.
sys.modules[".".join(["epaper", *epaper.PATH, "epdconfig"])] = Mock()
driver = epaper.epaper(sys.argv[1]).EPD
for name in sys.argv[2:]:
    print(bytes(getattr(driver, name)).hex())
