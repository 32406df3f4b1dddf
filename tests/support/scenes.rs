//! Nine kinds of thing that people show, 120 frames each, made from a seed.

use std::collections::VecDeque;

use fastrand::Rng;
use pagefb::unstable::{Align, Bitmap, Block, BuiltIn, Depth, Rect};

pub const FRAMES: usize = 120;
const WIDTH: usize = 128;
const HEIGHT: usize = 64;

pub type Scene = (String, Vec<Bitmap>);

pub fn all(seed: u64) -> Vec<Scene> {
    type Maker = fn(&mut Rng) -> Vec<Bitmap>;
    let makers: [(&str, Maker); 9] = [
        ("chart", chart),
        ("clock", clock),
        ("credits", credits),
        ("log", log),
        ("menu", menu),
        ("noise", noise),
        ("sprites", sprites),
        ("status", status),
        ("ticker", ticker),
    ];
    makers.iter().map(|(name, make)| (name.to_string(), make(&mut Rng::with_seed(seed)))).collect()
}

/// A scene's first 30 frames on a sixteen-gray glass, with every pixel doubled in width or height.
pub fn doubled(frames: &[Bitmap], like: &Bitmap) -> Vec<Bitmap> {
    let (width, height) = (like.width(), like.height());
    let double = |frame: &Bitmap| {
        Bitmap::from_fn(width, height, like.depth(), |x, y| {
            15 * frame.get(x * WIDTH / width, y * HEIGHT / height)
        })
    };
    frames.iter().take(30).map(double).collect()
}

fn film(mut draw: impl FnMut(usize, &mut Bitmap)) -> Vec<Bitmap> {
    let frame = |index| {
        let mut picture = Bitmap::new(WIDTH, HEIGHT, Depth::Mono);
        draw(index, &mut picture);
        picture
    };
    (0..FRAMES).map(frame).collect()
}

fn write(picture: &mut Bitmap, x: i32, y: i32, font: &str, text: &str) {
    let font = BuiltIn::named(font).unwrap();
    let block = Block::new(text, &font, None);
    picture.blit(&block.render(block.width(), block.height(), Depth::Mono, Align::Left), x, y);
}

fn words(rng: &mut Rng, most: usize) -> String {
    let word = |_| (0..rng.usize(2..8)).map(|_| rng.lowercase()).collect::<String>();
    (0..most).map(word).collect::<Vec<_>>().join(" ")
}

fn chart(rng: &mut Rng) -> Vec<Bitmap> {
    let mut level = 30;
    let mut walk = || {
        level = (level + rng.i32(-3..=3)).clamp(12, 62);
        level
    };
    let mut points: VecDeque<i32> = (0..=WIDTH).map(|_| walk()).collect();
    film(|_, picture| {
        points.pop_front();
        points.push_back(walk());
        write(picture, 0, 0, "small", &format!("load {}", points[WIDTH]));
        for x in 0..WIDTH {
            let (a, b) = (points[x], points[x + 1]);
            picture.fill(Rect::new(x as i32, a.min(b), 1, a.abs_diff(b) + 1), 1);
        }
    })
}

fn clock(rng: &mut Rng) -> Vec<Bitmap> {
    let start = rng.usize(..80_000);
    film(|index, picture| {
        let time = start + index;
        write(
            picture,
            24,
            14,
            "large",
            &format!("{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60),
        );
        write(picture, 22, 44, "normal", "Friday 3 April");
    })
}

fn credits(rng: &mut Rng) -> Vec<Bitmap> {
    let lines: Vec<String> = (0..20).map(|_| words(rng, 3)).collect();
    film(|index, picture| write(picture, 2, -(index as i32), "normal", &lines.join("\n")))
}

fn log(rng: &mut Rng) -> Vec<Bitmap> {
    let lines: Vec<String> =
        (0..FRAMES + 6).map(|line| format!("{line:03} {}", words(rng, 3))).collect();
    film(|index, picture| write(picture, 0, 2, "normal", &lines[index..index + 6].join("\n")))
}

fn menu(rng: &mut Rng) -> Vec<Bitmap> {
    let items: Vec<String> = (0..14).map(|_| words(rng, 2)).collect();
    let mut first = 0;
    film(|index, picture| {
        let chosen = (index % 26).abs_diff(13);
        first = first.clamp(chosen.saturating_sub(4), chosen);
        write(picture, 0, 0, "normal", "Settings");
        for (row, item) in items[first..].iter().take(5).enumerate() {
            let line = Block::new(item, &BuiltIn::NORMAL, None);
            let mut line = line.render(WIDTH, 10, Depth::Mono, Align::Left);
            if first + row == chosen {
                line.invert();
            }
            picture.blit(&line, 0, 13 + 10 * row as i32);
        }
    })
}

fn noise(rng: &mut Rng) -> Vec<Bitmap> {
    film(|_, picture| rng.fill(picture.bytes_mut()))
}

fn sprites(rng: &mut Rng) -> Vec<Bitmap> {
    let starts =
        [(); 3].map(|()| (rng.usize(..200), rng.usize(..100), rng.usize(1..4), rng.usize(1..3)));
    film(|index, picture| {
        for (x, y, across, down) in starts {
            let (x, y) = (
                ((x + index * across) % 236).abs_diff(118),
                ((y + index * down) % 108).abs_diff(54),
            );
            picture.outline(Rect::new(x as i32, y as i32, 10, 10), 1);
            picture.fill(Rect::new(x as i32 + 3, y as i32 + 3, 4, 4), 1);
        }
    })
}

fn status(rng: &mut Rng) -> Vec<Bitmap> {
    film(|index, picture| {
        let (cpu, memory, heat) = (rng.u32(5..60), 40 + index / 20, 48.0 + rng.f32() * 3.0);
        write(
            picture,
            0,
            0,
            "normal",
            &format!("raspberrypi\n192.0.2.17\nCPU {cpu}%  {heat:.1} C\nRAM {memory}%"),
        );
        picture.outline(Rect::new(0, 50, 128, 10), 1);
        picture.fill(Rect::new(2, 52, cpu * 124 / 100, 6), 1);
    })
}

fn ticker(rng: &mut Rng) -> Vec<Bitmap> {
    let news = words(rng, 14);
    film(|index, picture| {
        write(picture, 0, 4, "normal", "Now playing");
        write(picture, -2 * index as i32, 28, "medium", &news);
    })
}
