"""A program that knows nothing of pagefb. The argument names the way it makes its device."""

import sys

import adafruit_ssd1306
import board
import busio
import digitalio
from PIL import Image


def on_i2c():
    oled = adafruit_ssd1306.SSD1306_I2C(128, 32, busio.I2C(board.SCL, board.SDA))
    oled.fill_rect(3, 4, 10, 20, 1)
    return oled


def with_a_reset_line():
    reset = digitalio.DigitalInOut(board.D4)
    oled = adafruit_ssd1306.SSD1306_I2C(128, 32, board.I2C(), addr=0x3C, reset=reset)
    image = Image.new("1", (128, 32))
    image.paste(1, (3, 4, 13, 24))
    oled.image(image)
    return oled


def on_spi():
    lines = map(digitalio.DigitalInOut, (board.D6, board.D4, board.D5))
    oled = adafruit_ssd1306.SSD1306_SPI(128, 32, board.SPI(), *lines)
    digitalio.DigitalInOut(board.D25).switch_to_output(True)
    oled.poweroff()
    oled.poweron()
    oled.invert(True)
    oled.rotate(False)
    oled.fill(1)
    oled.fill_rect(115, 8, 10, 20, 0)
    return oled


def turned_by_an_even_number():
    oled = adafruit_ssd1306.SSD1306_I2C(128, 32, board.I2C())
    oled.rotate(2)
    oled.fill_rect(115, 8, 10, 20, 1)
    return oled


def with_an_instruction():
    oled = adafruit_ssd1306.SSD1306_I2C(128, 32, board.I2C())
    oled.fill_rect(115, 4, 10, 20, 1)
    oled.show()
    # The columns are mirrored, and the rows are not.
    oled.write_cmd(0xA0)
    return oled


oled = globals()[sys.argv[1]]()
oled.contrast(1)
oled.show()
