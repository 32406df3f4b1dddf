"""Show Pillow images on a panel of the pagefb daemon.

    with pagefb.Panel() as panel:
        panel.show(PIL.Image.open("logo.png"))

`pagefb.luma.device` is the same panel as a luma.core device, and `python3 -m pagefb SCRIPT` runs
a display program on it unedited.

A program survives an SPI or I2C fault, and a restart of the daemon or D-Bus. The module warns once
through the logger "pagefb", reconnects, and puts layers and inhibitors back. While the daemon is
away, calls wait for it for up to five seconds in all; after that they return, and what they drew
shows when it is back. No call takes more than 25 seconds, even if the daemon hangs. The module also
warns once if another program's layer hides what is drawn.

A forked child gets a connection of its own, and a copy of each layer that it uses.
"""

from ._bus import Error
from ._keys import Key, Keys
from ._layer import Layer
from ._panel import Panel

__all__ = ["Error", "Key", "Keys", "Layer", "Panel"]

# Tracebacks, pickles and help() use the public name.
Layer.__module__ = Panel.__module__ = __name__
