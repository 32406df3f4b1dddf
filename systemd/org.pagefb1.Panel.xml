<node>
  <interface name="org.pagefb1.Panel">
    <!--
     Shows the framebuffer. It waits up to one second for a writer to release its `flock`.
     -->
    <method name="Flush">
    </method>
    <!--
     Shows one rectangle of the framebuffer, as `Flush` does.
     -->
    <method name="FlushRect">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
    </method>
    <!--
     Says that no more drawing follows, so that e-paper starts its update as soon as the budget
     allows. `UpToDate` tells when the glass shows the picture.
     -->
    <method name="FinishDrawing">
    </method>
    <!--
     Switches every pixel of the framebuffer off.
     -->
    <method name="Clear">
    </method>
    <!--
     Fills a rectangle of the framebuffer with a level, from 0 (off) to the highest.
     -->
    <method name="FillRect">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="level" type="y" direction="in"/>
    </method>
    <!--
     Writes a rectangle of the framebuffer. `pixels` is in the pixel format, with rows of `width`
     pixels.
     -->
    <method name="WriteRect">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="pixels" type="ay" direction="in"/>
    </method>
    <!--
     Replaces the picture with wrapped text.
     -->
    <method name="ShowText">
      <arg name="text" type="s" direction="in"/>
    </method>
    <!--
     Draws text in an opaque box whose top left corner is at `x`, `y`. The options are `font`,
     `width`, `height`, `align`, `wrap`, `marquee`, `speed` and `invert`.
     -->
    <method name="DrawText">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="text" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>
    <!--
     Keeps a strip of pixels moving through the rectangle `place`, until something is drawn over
     it. The strip is as high as the rectangle, and up to 65,535 pixels wide. The options are
     `speed`, `invert`, and `reverse` for a text that runs from the right.
     -->
    <method name="DrawMarquee">
      <arg name="place" type="(iiuu)" direction="in"/>
      <arg name="strip_width" type="u" direction="in"/>
      <arg name="pixels" type="ay" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>
    <!--
     Shows a message above everything else for `milliseconds`, where 0 means 3000. Messages are
     queued, and show one at a time. While e-paper's budget is spent, only the newest waits.
     -->
    <method name="Notify">
      <arg name="text" type="s" direction="in"/>
      <arg name="milliseconds" type="u" direction="in"/>
    </method>
    <!--
     Shows a picture in the centre, as `Notify` shows a message. It may be 1,024 pixels a side.
     -->
    <method name="NotifyPicture">
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="pixels" type="ay" direction="in"/>
      <arg name="milliseconds" type="u" direction="in"/>
    </method>
    <!--
     Returns the composed picture in the pixel format. For an emulated panel, it returns what the
     glass shows.
     -->
    <method name="Screenshot">
      <arg name="width" type="u" direction="out"/>
      <arg name="height" type="u" direction="out"/>
      <arg name="bpp" type="y" direction="out"/>
      <arg name="pixels" type="ay" direction="out"/>
    </method>
    <!--
     Ends standby, sleep and idleness.
     -->
    <method name="Wake">
    </method>
    <!--
     Blanks the panel until `Wake`, in the mode that wakes fastest.
     -->
    <method name="Standby">
    </method>
    <!--
     Blanks the panel until `Wake`, in the mode that uses the least power. E-paper keeps its
     picture, here and in standby.
     -->
    <method name="Sleep">
    </method>
    <!--
     Resets the chip and sets it up again. E-paper gets a full update.
     -->
    <method name="Reset">
    </method>
    <!--
     Ends idleness, and stops the idle timers until `handle` is closed.
     -->
    <method name="Inhibit">
      <arg name="reason" type="s" direction="in"/>
      <arg name="handle" type="h" direction="out"/>
    </method>
    <!--
     Overrides `contrast`, `backlight`, `inverted` or `sleep` until the caller disconnects or calls
     again. Nothing is saved. A later `Wake`, property write or `Configure` of a setting ends the
     hold on it.
     -->
    <method name="Hold">
      <arg name="settings" type="a{sv}" direction="in"/>
    </method>
    <!--
     Changes settings of the config file until the next reload. If one is refused, none is
     changed.
     -->
    <method name="Configure">
      <arg name="settings" type="a{sv}" direction="in"/>
    </method>
    <!--
     Stores the present picture, with its layers, for the moment "boot" or "halt".
     -->
    <method name="Remember">
      <arg name="moment" type="s" direction="in"/>
    </method>
    <!--
     Removes the picture that is stored for "boot" or "halt".
     -->
    <method name="Forget">
      <arg name="moment" type="s" direction="in"/>
    </method>
    <!--
     Sets the icon row. There is one bit for each column, with the first column in the highest
     bit.
     -->
    <method name="SetIcons">
      <arg name="bits" type="ay" direction="in"/>
    </method>
    <!--
     Creates a layer, and returns its number, its buffer and the bytes in each row of the buffer.
     The buffer is a memfd of fixed size, in the pixel format. A higher `order` is nearer the
     front. The layer is invisible until its first `FlushLayer` or `WriteLayer`.
     -->
    <method name="CreateLayer">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="order" type="i" direction="in"/>
      <arg name="layer" type="u" direction="out"/>
      <arg name="buffer" type="h" direction="out"/>
      <arg name="stride" type="u" direction="out"/>
    </method>
    <!--
     Creates a layer as `CreateLayer` does, but with no buffer, and returns its number. It is for
     clients that cannot receive a file descriptor. They draw on it with `WriteLayer`.
     -->
    <method name="AddLayer">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="order" type="i" direction="in"/>
      <arg name="layer" type="u" direction="out"/>
    </method>
    <!--
     Shows the present contents of the layer's buffer.
     -->
    <method name="FlushLayer">
      <arg name="layer" type="u" direction="in"/>
    </method>
    <!--
     Shows `pixels` as the whole layer, without using its buffer.
     -->
    <method name="WriteLayer">
      <arg name="layer" type="u" direction="in"/>
      <arg name="pixels" type="ay" direction="in"/>
    </method>
    <!--
     Makes the layer step aside while the framebuffer is drawn on, and for `milliseconds`
     after the glass shows that. With 0, it never steps aside. The call brings the layer back, and so does a key
     that the layer takes.
     -->
    <method name="YieldLayer">
      <arg name="layer" type="u" direction="in"/>
      <arg name="milliseconds" type="u" direction="in"/>
    </method>
    <!--
     Lists every layer from front to back. Each entry has the number, the owner's D-Bus name and
     process ID, the rectangle, the order, and the state: "shown", "hidden" or "aside".
     -->
    <method name="ListLayers">
      <arg name="layers" type="a(usu(iiuu)is)" direction="out"/>
    </method>
    <!--
     Moves the layer's top left corner.
     -->
    <method name="MoveLayer">
      <arg name="layer" type="u" direction="in"/>
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
    </method>
    <!--
     Changes the layer's stacking order.
     -->
    <method name="RestackLayer">
      <arg name="layer" type="u" direction="in"/>
      <arg name="order" type="i" direction="in"/>
    </method>
    <!--
     Hides the layer, or shows it again.
     -->
    <method name="ShowLayer">
      <arg name="layer" type="u" direction="in"/>
      <arg name="visible" type="b" direction="in"/>
    </method>
    <!--
     Removes the layer. A layer is also removed when its owner disconnects.
     -->
    <method name="DestroyLayer">
      <arg name="layer" type="u" direction="in"/>
    </method>
    <!--
     Returns a socket for sending whole pictures to a layer, or to the framebuffer if `layer` is
     0.
     -->
    <method name="OpenStream">
      <arg name="layer" type="u" direction="in"/>
      <arg name="socket" type="h" direction="out"/>
    </method>
    <!--
     Sends the named keys to this layer's owner while the layer is visible. "*" means all keys,
     and an empty list gives them back.
     -->
    <method name="TakeKeys">
      <arg name="layer" type="u" direction="in"/>
      <arg name="names" type="as" direction="in"/>
    </method>
    <!--
     Acts as if the key were pressed and released. With " long" after the name, it is a long
     press. It also works on a panel that has no keys.
     -->
    <method name="PressKey">
      <arg name="name" type="s" direction="in"/>
    </method>
    <!--
     Reports a key event. `action` is "press", "long", "repeat" or "release".
     -->
    <signal name="Key">
      <arg name="name" type="s"/>
      <arg name="action" type="s"/>
    </signal>
    <!--
     Names the layer that has taken a key. It is sent to the layer's owner, just before the `Key`
     signal for the same event.
     -->
    <signal name="LayerKey">
      <arg name="layer" type="u"/>
      <arg name="name" type="s"/>
      <arg name="action" type="s"/>
    </signal>
    <!--
     Tells a client that a later request has ended its `Hold` on "contrast", "backlight",
     "inverted" or "sleep".
     -->
    <signal name="HoldEnded">
      <arg name="setting" type="s"/>
    </signal>
    <!--
     The backlight in percent, or 0 if the panel has none.
     -->
    <property name="Backlight" type="u" access="readwrite"/>
    <!--
     The depth of the framebuffer: 1, 2 or 4.
     -->
    <property name="BitsPerPixel" type="y" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!--
     The names of the functions that this panel has.
     -->
    <property name="Capabilities" type="as" access="read"/>
    <!--
     The contrast in the chip's steps, before any offset is added.
     -->
    <property name="Contrast" type="u" access="readwrite"/>
    <!--
     The name of the chip.
     -->
    <property name="Controller" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!--
     The path of the shared framebuffer file.
     -->
    <property name="FramebufferPath" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!--
     Either "ok", or "error: " followed by the cause and its cure. A panel that is stuck or being
     replaced reports an error.
     -->
    <property name="Health" type="s" access="read"/>
    <!--
     The height of the framebuffer, in pixels.
     -->
    <property name="Height" type="u" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!--
     Whether on and off pixels are exchanged.
     -->
    <property name="Inverted" type="b" access="readwrite"/>
    <!--
     The highest contrast that the voltage guard allows.
     -->
    <property name="MaxContrast" type="u" access="read"/>
    <!--
     One of "on", "dim", "partial", "standby" and "sleep".
     -->
    <property name="PowerState" type="s" access="read"/>
    <!--
     Present values: `chip_contrast` and, where known, `volts`, `max_volts`, `celsius`,
     `i2c_address` and `i2c_hz`. E-paper has `updates_left` in its budget and, until the glass
     shows the newest picture, `update_wait` in seconds.
     -->
    <property name="Readings" type="a{sd}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!--
     The settings in force, by their names in the config file.
     -->
    <property name="Settings" type="a{sv}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!--
     Whether the glass can show marquees and animation. E-paper cannot.
     -->
    <property name="ShowsMotion" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!--
     Counters of traffic and errors since the panel started.
     -->
    <property name="Statistics" type="a{st}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!--
     The bytes in one row of the framebuffer.
     -->
    <property name="Stride" type="u" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!--
     Whether the glass shows the newest picture. On e-paper, the chip is then in deep sleep.
     -->
    <property name="UpToDate" type="b" access="read"/>
    <!--
     The milliseconds between pictures that the glass can keep up with for ever, or 0 for no limit.
     On e-paper, it is `epaper.every`.
     -->
    <property name="UpdatePeriod" type="u" access="read"/>
    <!--
     The troubles that last now, but do not stop the panel. Each is a kind, ": ", and then the
     cause and its cure. An entry goes when its trouble ends.
     -->
    <property name="Warnings" type="as" access="read"/>
    <!--
     The width of the framebuffer, in pixels.
     -->
    <property name="Width" type="u" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
  </interface>
</node>
