"""A luma program. Only the line that makes the device is pagefb's."""

from luma.core.render import canvas

import pagefb.luma

device = pagefb.luma.device()  # in place of: ssd1306(i2c(port=1, address=0x3C))

with canvas(device) as draw:
    draw.rectangle(device.bounding_box, outline="white", fill="black")
    draw.text((10, 10), "Hello from luma", fill="white")
