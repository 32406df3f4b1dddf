"""A program that knows nothing of pagefb. The first argument names the way it makes its device."""

import sys
import time

import luma.oled.device
from luma.core import cmdline
from luma.core.interface.serial import i2c, spi
from luma.core.render import canvas
from luma.lcd.device import st7567
from luma.oled.device import ssd1306, ssd1325


def mark(device):
    device.persist = True
    with canvas(device) as draw:
        draw.rectangle((3, 4, 12, 23), fill="white")
    return device


def on_i2c():
    mark(ssd1306(i2c(port=1, address=0x3C)))


def by_default():
    mark(luma.oled.device.sh1106())


def on_spi():
    mark(ssd1325(spi(gpio_DC=24), 128, 64))


def from_flags():
    mark(cmdline.create_device(cmdline.create_parser("demo").parse_args(sys.argv[2:])))


def with_a_backlight():
    device = st7567(spi(), gpio_LIGHT=18)
    device.backlight(True)
    device.contrast(40)
    assert mark(device).panel.contrast == 40


def turned_and_failing():
    mark(ssd1306(i2c(), rotate=2))
    sys.exit(7)


def not_persisting():
    mark(ssd1306(i2c(), rotate=2)).persist = False


def two_devices():
    mark(ssd1306(i2c(address=0x3D), rotate=2))
    mark(ssd1306(i2c(address=0x3C)))


def sideways():
    mark(luma.oled.device.sh1107(rotate=1))


def sideways_on_the_wire():
    mark(luma.oled.device.sh1107.__wrapped__(i2c(), rotate=1))


def with_its_own_display_method():
    class Own(luma.oled.device.sh1106):
        def display(self, image):
            for page in range(self._pages):
                rows = range(8 * page, 8 * page + 8)
                self.command(0xB0 + page, 0x02, 0x10)
                self.data(
                    [sum(bool(image.getpixel((x, y))) << y % 8 for y in rows) for x in range(128)]
                )

    mark(Own())


def with_a_start_line():
    mark(ssd1306()).command(0x42)


def gray_with_a_start_line():
    device = mark(luma.oled.device.ssd1322(spi()))
    device.command(0xA1, 2)
    mark(device)


def unpaced():
    device, start = ssd1306(), time.monotonic()
    for _ in range(20):
        mark(device)
    print(time.monotonic() - start)


def too_low():
    ssd1306(height=32)


def as_another_device():
    class Fake:
        def __getattr__(self, name):
            return lambda *arguments: name.startswith("writebytes") and print(*arguments)

    spi(spi=Fake(), gpio=Fake(), gpio_RST=None).data([1, 2])


globals()[sys.argv[1]]()
