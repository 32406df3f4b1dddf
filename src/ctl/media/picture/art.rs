//! Flat art: every pixel is a mark or ground, whatever its colour, and nothing is dithered.

use std::collections::BTreeMap;

use image::{GrayImage, Luma};

use super::colour::{Colour, percentile};
use super::ground::Ground;
use super::placement::{Axis, Placement};
use super::source::Source;

const MOST_INKS: usize = 12;
/// The distance within which two colours count as one ink.
const INK_SPACING: u8 = 40;
/// The difference in luma at which an ink inside another is cut out of it. Red and black differ by
/// less.
const CUT_OUT_CONTRAST: u8 = 80;
/// The most edges for each pixel of the panel. More are a hatching, which can only be shown as a
/// shade.
const MOST_EDGES: f64 = 0.5;

#[derive(Debug)]
pub struct Art {
    /// The inks that are drawn, with the commonest first.
    marks: Vec<Colour>,
    /// The ground, and the inks that are cut out.
    blanks: Vec<Colour>,
    /// Whether it is made of lines and flat areas, as against a photograph on a plain ground.
    pub is_flat: bool,
}

impl Art {
    /// Finds a picture's inks, or returns `None` if nothing stands out. `scale` is the panel's
    /// pixels for each of the picture's.
    pub fn find(
        source: &Source,
        samples: &[(u32, u32, Colour)],
        ground: Ground,
        scale: f64,
    ) -> Option<Self> {
        let contrast = |colour: Colour| colour.distance(ground.colour);
        let figure: Vec<_> =
            samples.iter().copied().filter(|it| contrast(it.2) > ground.reach()).collect();
        let strongest = percentile(figure.iter().map(|it| contrast(it.2)), 99)?;
        // The ringing of a JPEG stays below this.
        let faintest = (strongest / 7).max(2 * ground.noise).max(ground.reach());

        // A smoothed edge has every shade, so inks are taken from the middles of strokes and areas.
        let is_peak = |&&(x, y, colour): &&(u32, u32, Colour)| {
            contrast(colour) > faintest
                && source.around(x, y, 1).iter().all(|&it| contrast(it) <= contrast(colour))
        };
        let inks = inks(figure.iter().filter(is_peak).map(|it| it.2));
        let (marks, cut_out) = split_enclosed(source, &figure, ground, inks)?;

        let edges = figure
            .iter()
            .filter(|&&(x, y, it)| source.colour(x + 1, y).distance(it) > strongest / 2);
        let is_hatched =
            scale < 1.0 && 2.0 * edges.count() as f64 / samples.len() as f64 / scale > MOST_EDGES;
        let is_flat =
            !is_hatched && is_flat(source, &figure, ground, &[&marks[..], &cut_out].concat());
        Some(Self { marks, blanks: [vec![ground.colour], cut_out].concat(), is_flat })
    }

    /// Makes art from a picture that has no ground. What is darker than `middle` is a mark.
    pub fn by_threshold(middle: u8) -> Self {
        let gray = |level: u8| vec![Colour([level, level, level, u8::MAX])];
        Self {
            marks: gray(middle.saturating_sub(1)),
            blanks: gray(middle.saturating_add(1)),
            is_flat: false,
        }
    }

    /// Whether the marks are lighter than the ground. It is `None` on a transparent ground, where
    /// marks of any colour are on.
    pub fn marks_are_lighter(&self) -> Option<bool> {
        (self.blanks[0] != Colour::TRANSPARENT)
            .then(|| self.marks[0].luma() > self.blanks[0].luma())
    }

    /// Draws the picture with white wherever there is a mark.
    pub fn draw(&self, source: &Source, placement: &Placement, keeps_lines: bool) -> GrayImage {
        let Placement { across, down, .. } = *placement;
        let mut marks = GrayImage::from_fn(across.cells, down.cells, |x, y| {
            Luma([u8::MAX * u8::from(self.is_mark(placement.colour(source, x, y)))])
        });
        if !keeps_lines || across.is_enlarged() {
            return marks;
        }
        for y in 0..down.cells {
            let is_mark = |x: u32| self.is_mark(source.colour(x, down.centre(y)));
            dropouts(across, is_mark).for_each(|x| marks[(x, y)] = Luma([u8::MAX]));
        }
        for x in 0..across.cells {
            let is_mark = |y: u32| self.is_mark(source.colour(across.centre(x), y));
            dropouts(down, is_mark).for_each(|y| marks[(x, y)] = Luma([u8::MAX]));
        }
        marks
    }

    fn is_mark(&self, colour: Colour) -> bool {
        if self.blanks.len() == 1 && self.marks[0].distance(self.blanks[0]) <= 2 {
            return colour.luma() <= self.marks[0].luma();
        }
        let nearest =
            |inks: &[Colour]| inks.iter().map(|ink| ink.distance(colour)).fold(u8::MAX, u8::min);
        // The second test is for an ink that a later frame of a film brings.
        let from_blank = nearest(&self.blanks);
        from_blank > 0 && (from_blank > nearest(&self.marks) || from_blank > u8::MAX / 2)
    }
}

/// The cells for strokes that pass between two centres and touch neither. With them, a line that
/// crosses the rows and columns of centres leaves an unbroken trail, however thin it is.
fn dropouts(axis: Axis, is_mark: impl Fn(u32) -> bool) -> impl Iterator<Item = u32> {
    (0..).zip(axis.gaps()).filter_map(move |(gap, pixels): (u32, _)| {
        let is_seen =
            (gap > 0 && is_mark(pixels.start)) || (gap < axis.cells && is_mark(pixels.end - 1));
        let mut stroke = pixels.filter(|&at| !is_seen && is_mark(at));
        let first = stroke.next()?;
        let middle = first.midpoint(stroke.next_back().unwrap_or(first));
        let is_before = gap == axis.cells || (gap > 0 && middle < axis.span(gap).start);
        Some(gap - u32::from(is_before))
    })
}

/// The colours that are common, from the commonest.
fn inks(colours: impl Iterator<Item = Colour>) -> Vec<Colour> {
    let mut bins = BTreeMap::<[u8; 4], (u32, [u32; 4])>::new();
    for Colour(channels) in colours {
        let (count, sums) = bins.entry(channels.map(|channel| channel / 8)).or_default();
        *count += 1;
        sums.iter_mut().zip(channels).for_each(|(sum, channel)| *sum += u32::from(channel));
    }
    let mean =
        |(count, sums): (u32, [u32; 4])| (count, Colour(sums.map(|sum| (sum / count) as u8)));
    let mut bins: Vec<(u32, Colour)> = bins.into_values().map(mean).collect();
    let (total, mut inks) = (bins.iter().map(|(count, _)| count).sum::<u32>(), Vec::new());
    while let Some(&(_, ink)) = bins.iter().max().filter(|_| inks.len() < MOST_INKS) {
        let alike = bins.extract_if(.., |(_, colour)| colour.distance(ink) < INK_SPACING);
        inks.extend((500 * alike.map(|(count, _)| count).sum::<u32>() >= total).then_some(ink));
    }
    inks
}

/// Sets apart the inks that hardly touch the ground and contrast with the one that does, such as
/// white letters on a blue disc. If they were drawn too, the disc would be a blot.
fn split_enclosed(
    source: &Source,
    figure: &[(u32, u32, Colour)],
    ground: Ground,
    inks: Vec<Colour>,
) -> Option<(Vec<Colour>, Vec<Colour>)> {
    let is_ground = |colour: &Colour| colour.distance(ground.colour) <= ground.reach();
    let rim: Vec<_> =
        figure.iter().filter(|&&(x, y, _)| source.around(x, y, 2).iter().any(is_ground)).collect();
    let contact =
        |ink: Colour| rim.iter().filter(|it| it.2.distance(ink) < INK_SPACING / 2).count();
    let outer = inks.iter().copied().max_by_key(|&ink| contact(ink))?;
    Some(inks.into_iter().partition(|&ink| {
        50 * contact(ink) >= contact(outer) || ink.luma().abs_diff(outer.luma()) < CUT_OUT_CONTRAST
    }))
}

/// Whether the figure is mostly thin strokes, or areas of a few inks, or one gentle gradient.
fn is_flat(
    source: &Source,
    figure: &[(u32, u32, Colour)],
    ground: Ground,
    inks: &[Colour],
) -> bool {
    let reach = (source.size().0.max(source.size().1) / 200).max(2);
    let is_figure = |colour: &Colour| colour.distance(ground.colour) > ground.reach();
    let inner: Vec<_> =
        figure.iter().map(|&(x, y, colour)| (colour, source.around(x, y, reach))).collect();
    let inner: Vec<_> =
        inner.into_iter().filter(|(_, around)| around.iter().all(is_figure)).collect();

    let is_inked = |colour: Colour| inks.iter().any(|ink| ink.distance(colour) <= 5 + ground.noise);
    let inked = inner.iter().filter(|(colour, _)| is_inked(*colour)).count();
    let is_smooth = |(colour, around): &&(Colour, [Colour; 4])| {
        around
            .iter()
            .map(|it| u32::from(it.luma()))
            .sum::<u32>()
            .abs_diff(4 * u32::from(colour.luma()))
            <= 4
    };
    let luma =
        |hundredths: usize| percentile(inner.iter().map(|(colour, _)| colour.luma()), hundredths);
    let is_gentle = luma(2).zip(luma(98)).is_some_and(|(low, high)| high - low < 128);
    10 * inner.len() < 3 * figure.len()
        || 10 * inked >= 7 * inner.len()
        || (is_gentle && 100 * inner.iter().filter(is_smooth).count() >= 95 * inner.len())
}
