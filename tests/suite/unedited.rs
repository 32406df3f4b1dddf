//! `python3 -m pagefb`, on programs written for the real luma and Adafruit packages.

use std::fs;

use pagefb::unstable::*;

use crate::examples::python;
use crate::support::daemon::{Daemon, succeeded};
use crate::support::{assert_says, blank};

const OLED: &str = "profile = 'ssd1306-128x64'";
const LUMA: &str = "import sys\nfrom luma.core.interface.serial import i2c, spi\nfrom luma.core.render import canvas\n";
const DRAW: &str = "
device.persist = True
with canvas(device) as draw: draw.rectangle((3, 4, 12, 23), fill='white')";

/// No bus and no GPIO line exists here, so opening one would fail.
fn run(daemon: &Daemon, script: &str, arguments: &[&str]) -> Result<String, String> {
    fs::write(daemon.path("script.py"), script).unwrap();
    succeeded(python(daemon).args(["-m", "pagefb", "script.py"]).args(arguments).output().unwrap())
}

fn mark(like: &Bitmap, rect: Rect) -> Bitmap {
    let mut wanted = blank(like);
    wanted.fill(rect, 3);
    wanted
}

const MARK: Rect = Rect::new(3, 4, 10, 20);

#[test]
fn luma_programs_get_the_panel_however_they_make_their_device() {
    let command_line = "from luma.core import cmdline\nparser = cmdline.create_parser('demo')\n\
        device = cmdline.create_device(parser.parse_args(sys.argv[1:]))";
    for (keys, making, arguments) in [
        (
            OLED,
            "from luma.oled.device import ssd1306\ndevice = ssd1306(i2c(port=1, address=0x3C))",
            &[][..],
        ),
        (OLED, "import luma.oled.device\ndevice = luma.oled.device.sh1106()", &[]),
        (
            OLED,
            "from luma.oled.device import ssd1325\ndevice = ssd1325(spi(gpio_DC=24), 128, 64)",
            &[],
        ),
        (OLED, command_line, &["--display", "ssd1306", "--interface", "spi"]),
        ("profile = 'nokia-5110'", command_line, &["--display", "pcd8544", "--interface", "spi"]),
        (
            "profile = 'gfx-hat'",
            "from luma.lcd.device import st7567\ndevice = st7567(spi(), gpio_LIGHT=18)\ndevice.backlight(True)\n\
             device.contrast(40)\nassert device.panel.contrast == 40",
            &[],
        ),
    ] {
        let daemon = Daemon::emulated(keys);
        daemon.ctl(&["sleep"]);
        run(&daemon, &format!("{LUMA}{making}{DRAW}"), arguments).expect(making);
        daemon.assert_glass(&mark(&daemon.glass(), MARK));
    }
}

#[test]
fn a_luma_program_keeps_its_rotation_exit_status_and_clearing_at_exit() {
    let daemon = Daemon::emulated(OLED);
    let making = format!(
        "{LUMA}from luma.oled.device import ssd1306\ndevice = ssd1306(i2c(), rotate=2){DRAW}"
    );
    assert_says(run(&daemon, &format!("{making}\nsys.exit(7)"), &[]).unwrap_err(), &["status: 7"]);
    daemon.assert_glass(&mark(&daemon.glass(), Rect::new(115, 40, 10, 20)));
    run(&daemon, &format!("{making}\ndevice.persist = False"), &[]).unwrap();
    daemon.assert_glass(&blank(&daemon.glass()));
}

#[test]
fn another_device_on_a_luma_interface_still_gets_the_real_one() {
    let script = "from luma.core.interface.serial import spi
class Fake:
    def __getattr__(self, name): return lambda *arguments: name.startswith('writebytes') and print(*arguments)
spi(spi=Fake(), gpio=Fake(), gpio_RST=None).data([1, 2])";
    assert_eq!(run(&Daemon::emulated(OLED), script, &[]).unwrap(), "[1, 2]\n");
}

#[test]
fn adafruit_programs_get_the_panel_and_leave_the_daemons_lines_alone() {
    let imports = "import board, busio, digitalio, adafruit_ssd1306\nfrom PIL import Image\n";
    for (making, drawing) in [
        ("I2C(128, 32, busio.I2C(board.SCL, board.SDA))", "oled.fill_rect(3, 4, 10, 20, 1)"),
        (
            "I2C(128, 32, board.I2C(), addr=0x3C, reset=digitalio.DigitalInOut(board.D4))",
            "image = Image.new('1', (128, 32))\nimage.paste(1, (3, 4, 13, 24))\noled.image(image)",
        ),
        (
            "SPI(128, 32, board.SPI(), *map(digitalio.DigitalInOut, (board.D6, board.D4, board.D5)))",
            "digitalio.DigitalInOut(board.D25).switch_to_output(True)\noled.poweroff()\noled.poweron()\n\
             oled.invert(True)\noled.rotate(False)\noled.fill(1)\noled.fill_rect(115, 8, 10, 20, 0)",
        ),
    ] {
        let daemon = Daemon::emulated("profile = 'adafruit-pioled'\nreset = 'GPIO25'");
        let script = format!(
            "{imports}oled = adafruit_ssd1306.SSD1306_{making}\n{drawing}\noled.contrast(1)\noled.show()"
        );
        run(&daemon, &script, &[]).expect(making);
        daemon.assert_glass(&mark(&daemon.glass(), MARK));
        crate::support::eventually("the contrast was back", || daemon.get("Contrast") == 255);
    }
}

#[test]
fn a_size_that_does_not_match_is_a_clear_error_that_leaves_the_picture() {
    let daemon = Daemon::emulated(OLED);
    daemon.ctl(&["pattern"]);
    for script in [
        "from luma.oled.device import ssd1306\nssd1306(height=32)",
        "import adafruit_ssd1306\nadafruit_ssd1306.SSD1306_I2C(128, 32, None)",
    ] {
        let said = run(&daemon, script, &[]).unwrap_err();
        assert_says(&said, &["status: 1", "is 128x32, and panel main is 128x64"]);
        assert!(!said.contains("Traceback"), "{said}");
    }
    daemon.assert_glass(&test_card(blank(&daemon.glass())));
}

#[test]
fn the_module_works_with_debians_own_packages() {
    let daemon = Daemon::emulated(OLED);
    let script = format!(
        "{LUMA}import pagefb.luma\ndevice = pagefb.luma.device(){DRAW}\n\
        with device.panel.inhibit('x'), device.panel.layer(0, 0, 9, 9) as layer: layer.show(canvas(device).image)"
    );
    let mut python = daemon.client("/usr/bin/python3");
    python
        .env("PYTHONPATH", concat!(env!("CARGO_MANIFEST_DIR"), "/python"))
        .args(["-B", "-c", &script]);
    succeeded(python.output().unwrap()).unwrap();
    daemon.assert_glass(&mark(&daemon.glass(), MARK));
}
