//! `image`, `play`, `screenshot`, `record` and `qr`, on files that Pillow writes and reads.

use std::fs;

use pagefb::unstable::*;

use crate::examples::python;
use crate::support::daemon::{Daemon, succeeded};
use crate::support::{assert_picture, assert_says, blank, noise};

const LCD: &str = "controller = 'st7565'\nwidth = 128";
const OLED: &str = "controller = 'ssd1306'";

/// `logo` is white with a black block at its top left.
#[track_caller]
fn pillow(daemon: &Daemon, lines: &str) -> String {
    let script = format!(
        "from PIL import Image\nlogo = Image.new('L', (128, 64), 255)\nlogo.paste(0, (0, 0, 48, 16))\n{lines}"
    );
    succeeded(python(daemon).args(["-c", &script]).output().unwrap()).unwrap()
}

fn block(rect: Rect) -> Bitmap {
    let mut picture = Bitmap::new(128, 64, Depth::Mono);
    picture.fill(rect, 1);
    picture
}

const LOGO: Rect = Rect::new(0, 0, 48, 16);

#[test]
fn every_ordinary_file_looks_like_itself_on_lcd_and_oled() {
    for (keys, emits_light) in [(LCD, false), (OLED, true)] {
        let daemon = Daemon::emulated(keys);
        let names = pillow(&daemon, "
for mode in ['1', 'L', 'P', 'LA', 'RGB', 'RGBA']: logo.convert(mode).save(f'{mode}.png')
logo.convert('I').point(lambda v: v * 257).convert('I;16').save('deep.png')
logo.convert('RGB').save('a.ppm'); logo.save('a.pgm'); logo.save('a.gif'); logo.save('a.bmp')
logo.convert('1').save('bits.bmp'); logo.save('png.jpg', 'PNG'); logo.resize((1024, 512)).convert('1', dither=0).save('big.png')
logo.save('a.jpg'); logo.convert('CMYK').save('cmyk.jpg'); logo.convert('RGB').save('progressive.jpg', progressive=True)
exif = Image.Exif(); exif[0x0112] = 6
logo.rotate(90, expand=True).save('turned.jpg', exif=exif)
import glob; print(*(n for e in 'png jpg gif bmp ppm pgm'.split() for n in glob.glob('*.' + e)))");
        let mut wanted = block(LOGO);
        if emits_light {
            wanted.invert();
        }
        assert_eq!(names.split_whitespace().count(), 18);
        for name in names.split_whitespace() {
            daemon.ctl(&["clear"]);
            let dither = if name == "big.png" { "none" } else { "diffuse" };
            assert_eq!(daemon.ctl(&["image", "--dither", dither, name]), "");
            assert_picture(&daemon.glass(), &wanted, name);
        }
    }
}

#[test]
fn a_pbm_an_xbm_and_a_logo_on_nothing_light_their_marks_on_either_panel() {
    for keys in [LCD, OLED] {
        let daemon = Daemon::emulated(keys);
        let picture = noise(&daemon.glass(), &mut fastrand::Rng::with_seed(1));
        let pbm = [b"P4\n# a comment\n128 64\n", picture.bytes()].concat();
        succeeded(daemon.try_ctl(&["image", "-"], &pbm)).unwrap();
        daemon.assert_glass(&picture);

        pillow(
            &daemon,
            "clear = Image.new('RGBA', (128, 64))\nclear.paste('black', (0, 0, 48, 16))\nclear.save('clear.png')",
        );
        daemon.ctl(&["image", "clear.png"]);
        daemon.assert_glass(&block(LOGO));

        let xbm = "/* { */\r\n#define x_width 10\r\n#define x_height 2\r\nstatic unsigned char x_bits[] = {\r\n0x07,0x00, 0X07, 0x00, };";
        succeeded(daemon.try_ctl(&["image", "--fit", "centre", "-"], xbm.as_bytes())).unwrap();
        daemon.assert_glass(&block(Rect::new(59, 31, 3, 2)));
    }
}

#[test]
fn a_picture_is_fitted_cropped_or_centred_and_dithered_to_the_panels_levels() {
    let daemon = Daemon::emulated(LCD);
    pillow(
        &daemon,
        "Image.new('L', (16, 16)).save('dot.png')\nImage.new('L', (1, 9000)).save('hair.png')\nImage.new('L', (128, 64), 191).save('gray.png')",
    );
    for (arguments, rect) in [
        (&["dot.png"][..], Rect::new(32, 0, 64, 64)),
        (&["--fit", "crop", "dot.png"], Rect::new(0, 0, 128, 64)),
        (&["--fit", "center", "dot.png"], Rect::new(56, 24, 16, 16)),
        (&["hair.png"], Rect::new(63, 0, 1, 64)),
        (&["--fit", "crop", "hair.png"], Rect::new(0, 0, 128, 64)),
    ] {
        daemon.ctl(&[&["image"], arguments].concat());
        daemon.assert_glass(&block(rect));
    }
    for dither in ["diffuse", "ordered"] {
        daemon.ctl(&["image", "--dither", dither, "gray.png"]);
        let on: u32 = daemon.glass().bytes().iter().map(|byte| byte.count_ones()).sum();
        assert!(on.abs_diff(128 * 64 / 4) < 64, "{dither}: {on}");
    }

    let gray = Daemon::emulated("controller = 's6b0729'");
    gray.ctl(&["pattern"]);
    let card = gray.glass();
    gray.shell("pagefbctl screenshot card.png && pagefbctl clear && pagefbctl image card.png");
    gray.assert_glass(&card);
}

#[test]
fn a_damaged_or_huge_file_is_an_error_that_leaves_the_picture() {
    let daemon = Daemon::emulated(LCD);
    daemon.ctl(&["pattern"]);
    let card = daemon.glass();
    pillow(&daemon, "
noisy = Image.effect_noise((128, 64), 99)
for e in ['png', 'jpg', 'gif', 'bmp', 'pgm', 'xbm']:
    (noisy.convert('1') if e == 'xbm' else noisy).save('whole.' + e)
    data = open('whole.' + e, 'rb').read(); open('cut.' + e, 'wb').write(data[:len(data) // 2])
open('huge.pbm', 'w').write('P4 60000 60000 x'); open('empty', 'w'); open('words', 'w').write('hello')");
    for name in [
        "cut.png", "cut.jpg", "cut.gif", "cut.bmp", "cut.pgm", "cut.xbm", "huge.pbm", "empty",
        "words", "absent",
    ] {
        for command in ["image", "play"] {
            let output = daemon.try_ctl(&[command, name], b"");
            assert_eq!(output.status.code(), Some(1), "{command} {name}");
            assert_says(
                succeeded(output).unwrap_err(),
                &[name, if name == "huge.pbm" { "limit" } else { "" }],
            );
        }
    }
    daemon.assert_glass(&card);
}

#[test]
fn play_takes_gifs_runs_of_pbms_and_raw_frames() {
    let daemon = Daemon::emulated(LCD);
    let mut rng = fastrand::Rng::with_seed(2);
    let frames = [(); 3].map(|()| noise(&daemon.glass(), &mut rng));
    let joined = |header: &[u8]| {
        frames.iter().flat_map(|frame| [header, frame.bytes()].concat()).collect::<Vec<u8>>()
    };
    let gray: Vec<u8> = (0..128 * 64)
        .map(|at| if frames[2].get(at % 128, at / 128) == 1 { 0 } else { 255 })
        .collect();
    for (arguments, input) in [
        (&["play"][..], joined(b"P4 128 64\n")),
        (&["play", "-"], joined(b"")),
        (&["play", "--raw", "gray"], gray),
    ] {
        daemon.ctl(&["clear"]);
        succeeded(daemon.try_ctl(arguments, &input)).unwrap();
        daemon.assert_glass(&frames[2]);
    }
    pillow(
        &daemon,
        "logo.rotate(180).save('film.gif', save_all=True, append_images=[logo.transpose(0), logo], duration=300)",
    );
    let before = daemon.statistic("frames");
    daemon.ctl(&["play", "film.gif"]);
    assert_eq!(daemon.statistic("frames") - before, 3);
    daemon.assert_glass(&block(LOGO));
}

#[test]
fn record_makes_a_gif_of_what_was_shown() {
    let daemon = Daemon::emulated(LCD);
    fs::write(daemon.path("logo.raw"), block(LOGO).bytes()).unwrap();
    daemon.shell("pagefbctl record --scale 2 film.gif & until [ -e film.gif ]; do sleep 0.02; done; cat logo.raw > shm/main/fb; sleep 1; kill -TERM $!; wait $!");
    let said = pillow(
        &daemon,
        "film = Image.open('film.gif')\nfilm.seek(1)\nprint(film.n_frames, film.convert('L').tobytes() == logo.resize((256, 128), 0).tobytes())",
    );
    assert_eq!(said, "2 True\n");
}

#[test]
fn a_qr_code_scans_on_both_kinds_of_panel_or_is_refused() {
    for keys in [LCD, OLED] {
        let daemon = Daemon::emulated(keys);
        let said = daemon.shell("pagefbctl qr https://example.org/a?b=1 && pagefbctl screenshot --scale 4 qr.png && zbarimg -q --nodbus --raw qr.png");
        assert_eq!(said, "https://example.org/a?b=1\n");
        assert_says(
            succeeded(daemon.try_ctl(&["qr", &"x".repeat(900)], b"")).unwrap_err(),
            &["too large", "shorten"],
        );
        assert_ne!(daemon.glass(), blank(&daemon.glass()));
    }
}
