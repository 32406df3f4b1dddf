"""Draws picture.png with an ST7920 driver of its own. An argument names a GPIO line as select."""

import sys

import spidev
from PIL import Image
from RPi import GPIO

select = [int(line) for line in sys.argv[1:] if line.isdigit()]
GPIO.setmode(GPIO.BCM)
for line in select:
    GPIO.setup(line, GPIO.OUT, initial=GPIO.LOW)
spi = spidev.SpiDev()
spi.open(0, 0)
spi.max_speed_hz = 1_800_000


def send(sync, payload):
    for line in select:
        GPIO.output(line, GPIO.HIGH)
    spi.xfer2([sync, *(half for byte in payload for half in (byte & 0xF0, byte << 4 & 0xF0))])
    for line in select:
        GPIO.output(line, GPIO.LOW)


for instruction in (0x30, 0x30, 0x0C, 0x34, 0x34, 0x36):
    send(0xF8, [instruction])
pixels = Image.open("picture.png").convert("1").tobytes()
for row in range(64):
    send(0xF8, [0x80 + row % 32, 0x80 + 8 * (row // 32)])
    send(0xFA, pixels[16 * row : 16 * row + 16])
