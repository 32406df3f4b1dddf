"""Shows a Pillow image. Black is dark and white is light, on an LCD and on an OLED."""

from PIL import Image, ImageDraw

import pagefb

with pagefb.Panel() as panel:
    image = Image.new("L", panel.size, "white")
    draw = ImageDraw.Draw(image)
    draw.fontmode = "1"
    draw.rectangle((0, 0, panel.width - 1, panel.height - 1), outline="black")
    draw.text((8, 8), "Hello from Pillow", fill="black")
    panel.show(image)
