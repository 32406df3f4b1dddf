"""Shows picture.png through a vendor's e-paper driver: epaper_libraries.py DRIVER WAY."""

import sys

from PIL import Image

driver, way = sys.argv[1:]
picture = Image.open("picture.png").convert("1")
# In the file, as in the framebuffer, white is a pixel that is on. On the glass that is black.
picture = picture.point(lambda level: 255 - level)
white = Image.new("1", picture.size, 255)

if driver == "adafruit":
    import board
    import busio
    import digitalio
    from adafruit_epd.ssd1680 import Adafruit_SSD1680
    from adafruit_epd.ssd1680_legacy import Adafruit_SSD1680_Legacy

    pins = {"cs": board.CE0, "dc": board.D25, "rst": board.D17, "busy": board.D24}
    lines = {f"{name}_pin": digitalio.DigitalInOut(pin) for name, pin in pins.items()}
    spi = busio.SPI(board.SCK, MOSI=board.MOSI, MISO=board.MISO)
    kind = Adafruit_SSD1680_Legacy if way == "legacy" else Adafruit_SSD1680
    display = kind(122, 250, spi, sramcs_pin=None, **lines)
    display.image(picture.convert("RGB"))
    display.display()
    sys.exit()

import epaper  # noqa: E402

epd = epaper.epaper(driver).EPD()
if driver == "epd1in54_V2":
    epd.init(False)
elif way == "fast":
    epd.init_fast()
elif way == "gray":
    epd.Init_4Gray()
else:
    epd.init()

blank, buffer = epd.getbuffer(white), epd.getbuffer(picture)
if way == "full":
    epd.Clear()
    epd.display(buffer)
elif way == "fast":
    epd.display_fast(buffer)
elif way == "gray":
    epd.display_4Gray(epd.getbuffer_4Gray(picture.convert("L").point(lambda it: it and 0xC0)))
elif driver == "epd2in7_V2":
    epd.display_Base(blank)
    epd.display_Partial(buffer, 0, 0, 176, 100)
    epd.display_Partial(buffer, 0, 100, 176, 264)
else:
    base = getattr(epd, "displayPartBaseImage", None) or getattr(epd, "display_Base", epd.display)
    names = ("displayPartial", "displayPart", "display_Partial")
    show = next(getattr(epd, name) for name in names if hasattr(epd, name))
    base(blank)
    show(epd.getbuffer(picture.rotate(180)))
    show(buffer)
epaper.epaper("epdconfig").delay_ms = lambda _: None
epd.sleep()
