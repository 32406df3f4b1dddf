"""Writes the set of picture files that the first argument names, or reads one back."""

import glob
import sys
from pathlib import Path

from PIL import Image, ImageDraw

# White, with a black block at its top left.
logo = Image.new("L", (128, 64), 255)
logo.paste(0, (0, 0, 48, 16))


def formats():
    for mode in ["1", "L", "P", "LA", "RGB", "RGBA"]:
        logo.convert(mode).save(f"{mode}.png")
    logo.convert("I").point(lambda v: v * 257).convert("I;16").save("deep.png")
    logo.convert("RGB").save("a.ppm")
    for name in "a.pgm", "a.gif", "a.bmp", "a.jpg":
        logo.save(name)
    logo.convert("1").save("bits.bmp")
    logo.save("png.jpg", "PNG")
    logo.resize((1024, 512)).convert("1", dither=0).save("big.png")
    logo.convert("CMYK").save("cmyk.jpg")
    logo.convert("RGB").save("progressive.jpg", progressive=True)
    exif = Image.Exif()
    exif[0x0112] = 6
    logo.rotate(90, expand=True).save("turned.jpg", exif=exif)
    print(*(name for e in "png jpg gif bmp ppm pgm".split() for name in glob.glob("*." + e)))


def damaged():
    noisy = Image.effect_noise((128, 64), 99)
    for e in ["png", "jpg", "gif", "bmp", "pgm", "xbm"]:
        (noisy.convert("1") if e == "xbm" else noisy).save("whole." + e)
        data = Path("whole." + e).read_bytes()
        Path("cut." + e).write_bytes(data[: len(data) // 2])
    for name, text in ("huge.pbm", "P4 60000 60000 x"), ("empty", ""), ("words", "hello"):
        Path(name).write_text(text)


def logos():
    def save(name, ground, left, right=None, inner=None):
        image = Image.new("RGBA", (512, 256), ground)
        image.paste(left, (64, 32, 320, 160))
        image.paste(right or left, (192, 32, 320, 160))
        if inner:
            image.paste(inner, (96, 64, 160, 128))
        (image.convert("RGB") if name.endswith("jpg") else image).save(name, lossless=True)

    save("navy.png", 0, "#24292f")
    save("pale.png", 0, "#f0f0f0")
    save("two.webp", 0, "red", "black")
    save("both.png", 0, "white", "blue")
    save("badge.png", 0, "navy", inner="white")
    save("yellow.jpg", "white", "yellow", "teal")
    save("night.png", "#102040", "orange", "green")
    paper = Image.effect_noise((512, 256), 4).point(lambda v: v + 108)
    paper.paste(60, (64, 32, 320, 160))
    paper.save("paper.png")


def lines():
    w = int(sys.argv[2])
    image = Image.new("L", (w, w // 2), 255)
    pen = ImageDraw.Draw(image)
    pen.ellipse((w * 0.05, w * 0.05, w * 0.4, w * 0.45), outline=0)
    pen.line((w * 0.5, w * 0.1, w * 0.9, w * 0.2, w * 0.6, w * 0.45), 140)
    image.save("lines.png")


def photographs():
    ramp = Image.linear_gradient("L").rotate(90).resize((512, 256))
    grainy = Image.blend(ramp, Image.effect_noise((512, 256), 20), 0.2)
    grainy.point(lambda v: 90 + v // 3).save("dull.jpg")
    Image.new("L", (1024, 512), 191).convert("1").save("hatched.png")


def plain():
    logo.save("logo.png")


def films():
    first, *rest = [Image.new("RGBA", (128, 64)) for _ in range(3)]
    for frame in rest:
        frame.paste("black", (0, 0, 48, 16))
    rest[0].paste("white", (0, 0, 4, 4))
    rest[1].paste("white", (0, 0, 48, 16))
    for e in "gif", "png", "webp":
        first.save("film." + e, save_all=True, append_images=rest, duration=30, lossless=True)
    logo.save("cut.gif", save_all=True, append_images=[Image.effect_noise((128, 64), 99)])
    Path("cut.gif").write_bytes(Path("cut.gif").read_bytes()[:2000])
    Path("film.mp4").write_bytes(b"\0\0\0 ftypisom" + bytes(2036))


def large():
    twelve = logo.resize((4896, 2448), 0).convert("RGB")
    twelve.save("12.jpg", progressive=True, subsampling=0)
    twelve.convert("RGBA").save("12.png", compress_level=1)
    twelve.save("12.webp", lossless=True, method=0)
    logo.resize((9248, 6936), 0).convert("RGB").save("64.jpg", subsampling=0, progressive=False)


def transparent():
    clear = Image.new("RGBA", (128, 64))
    clear.paste("black", (0, 0, 48, 16))
    clear.save("clear.png")


def odd_sizes():
    Image.new("L", (16, 16)).save("dot.png")
    Image.new("L", (1, 9000)).save("hair.png")
    Image.new("L", (128, 64), 191).save("gray.png")


def three_frames():
    later = [logo.transpose(0), logo]
    logo.rotate(180).save("film.gif", save_all=True, append_images=later, duration=300)


def read_film():
    film = Image.open("film.gif")
    film.seek(1)
    print(film.n_frames, film.convert("L").tobytes() == logo.resize((256, 128), 0).tobytes())


def stripes():
    image = Image.frombytes("L", (24, 24), bytes([0, 255] * 288))
    image.save("stripes.png")
    image.convert("RGBA").save("stripes.ico", sizes=[(24, 24)])
    image.convert("RGB").save("rgb.ico", sizes=[(16, 16), (24, 24)])
    image.convert("P").save("palette.ico", sizes=[(24, 24)])


def small():
    image = logo.resize((16, 8))
    image.convert("1").save("a.xbm")
    image.save("a.jpg")


globals()[sys.argv[1]]()
