"""Shows picture.png with luma's real device. The arguments are its name, its bus and its size."""

import sys

import luma.lcd.device
import luma.oled.device
from luma.core.interface import serial
from PIL import Image

name, bus, *size = sys.argv[1:]
real = (getattr(luma.oled.device, name, None) or getattr(luma.lcd.device, name)).__wrapped__
device = real(getattr(serial, bus)(), *map(int, size))
device.persist = True
device.display(Image.open("picture.png").convert(device.mode))
