//! The cheapest writes from the RAM that a chip holds to the RAM that it should hold.
//!
//! A byte of display RAM is eight pixels, one above the other, and a row of such bytes is a page.
//! The chip steps to the next column by itself, but any jump costs an address. So the planner
//! compares the picture with its shadow of the RAM, and covers the columns that differ with writes:
//!
//! ```text
//! page 2   . . X X . X X . . . . . . . . . X X . .     X differs from the shadow
//! writes       [-------]                   [-]         one clean byte is cheaper than an address
//! ```
//!
//! On a chip that is addressed by rows, a page is one row and a column is a few pixels side by side
//! (see `frame::Cell`). Only the `Shape` differs.
//!
//! `spans` finds that cover page by page, `windows` with rectangles where a chip has them, and
//! `crosswise` down the columns where it can write that way. Then `scroll` asks whether another
//! start line would leave far less to write, and `ring` says what the RAM must hold under each
//! start line. The shadow changes only in `commit`.

mod columns;
mod crosswise;
mod ring;
mod scroll;
mod spans;
mod windows;

use std::cmp::Reverse;
use std::mem;
use std::ops::Range;

use crate::frame::{PAGE_ROWS, Planes, STRIP_COLUMNS};
use columns::Columns;
use ring::Ring;
pub use ring::Scroll;
use scroll::Search;
use windows::Bands;

const MAX_ROWS: usize = 128;

/// What each part of an update costs, in bytes, with the price of its transfers included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Costs {
    /// The data of one column of one page.
    pub column: u32,
    /// Setting a column, and framing that instruction and its data.
    pub span: u32,
    /// Selecting another page, on top of `span`.
    pub page: u32,
    /// Setting a window, and framing that instruction and its data.
    pub window: u32,
    /// Setting a window after another one on the same columns.
    pub moved_window: u32,
    pub enter_windows: u32,
    pub leave_windows: u32,
    /// The cost of a start-line command that shares a transfer with an address command.
    pub scroll: u32,
    /// Framing instructions that no data follows.
    pub lone_command: u32,
}

impl Costs {
    /// Whether a write needs the other addressing mode. A chip whose spans are one-row windows has
    /// only one mode.
    fn changes_mode(&self, write: &Write, in_window_mode: bool) -> bool {
        self.enter_windows > 0 && write.is_window() != in_window_mode
    }
}

/// What the chip's address counter can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Addressing {
    Pages,
    /// It runs on from the end of one page into the next.
    Wrapping,
    /// It goes round from the end of a page to the start of the same one.
    Circular,
    /// It can fill a rectangle of pages and columns, on some chips in a second mode.
    Windows,
    /// In a second mode it steps to the next page, which makes a window of one column.
    RowsOrColumns,
}

/// The part of a chip's RAM behind the glass, and how the picture lies on the scanned lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Column addresses.
    pub columns: usize,
    pub ram_rows: usize,
    /// The rows in a page: eight or one.
    pub page_rows: usize,
    /// Bits that a column has in each row.
    pub planes: usize,
    /// Which of a gray column's two bytes the chip takes first.
    pub low_bit_first: bool,
    /// Lines that the chip scans. RAM rows that none of them shows may hold anything.
    pub lines: usize,
    /// The rows of the picture that are shown, and the line of the first. Other lines are blank.
    pub shown: Range<usize>,
    pub first_line: usize,
    pub addressing: Addressing,
    /// The numbers of top rows that can stand still while the rest scrolls. Empty: no scrolling.
    pub fixed_rows: &'static [usize],
}

impl Shape {
    pub fn pages(&self) -> usize {
        self.ram_rows / self.page_rows
    }

    /// The bytes of one column of one page.
    pub fn column_bytes(&self) -> usize {
        self.page_rows * self.planes / 8
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Write {
    /// A run of columns in one page. With wrapping addresses, it may continue into later pages.
    Span {
        page: usize,
        columns: Range<usize>,
    },
    /// A run of columns that passes the end of its page, and goes on from that page's start.
    Round {
        page: usize,
        columns: Range<usize>,
    },
    Window {
        pages: Range<usize>,
        columns: Range<usize>,
    },
}

impl Write {
    fn pages(&self) -> Range<usize> {
        match self {
            Self::Span { page, .. } | Self::Round { page, .. } => *page..page + 1,
            Self::Window { pages, .. } => pages.clone(),
        }
    }

    fn columns(&self) -> &Range<usize> {
        let (Self::Span { columns, .. }
        | Self::Round { columns, .. }
        | Self::Window { columns, .. }) = self;
        columns
    }

    pub fn is_window(&self) -> bool {
        matches!(self, Self::Window { .. })
    }
}

#[derive(Debug, Default)]
pub struct Plan {
    pub writes: Vec<Write>,
    /// A new start line, and how many of the writes go before it because they cannot be seen yet.
    pub scroll: Option<(Scroll, usize)>,
    pub cost: u32,
}

/// What the planner knows of the chip.
#[derive(Clone, Debug)]
struct Shadow {
    ram: Planes,
    scroll: Scroll,
    in_window_mode: bool,
}

#[derive(Debug)]
pub struct Planner {
    shape: Shape,
    costs: Costs,
    shadow: Shadow,
    next: Shadow,
    /// The picture to show, once for each number of fixed rows.
    rings: Vec<Ring>,
    /// The columns of each page that the plan must write.
    dirty: Vec<Columns>,
    bands: Bands,
    search: Search,
    plan: Plan,
    scrolling_plan: Plan,
    /// `next` as the chip takes it.
    bytes: Vec<u8>,
    column_bytes: usize,
}

impl Planner {
    /// Makes a planner whose shadow is blank.
    pub fn new(shape: Shape, costs: Costs) -> Self {
        let shadow = Shadow {
            ram: Planes::new(shape.columns, shape.ram_rows, shape.planes),
            scroll: Scroll::default(),
            in_window_mode: false,
        };
        let fixed = shape.fixed_rows.iter().copied().filter(|rows| (1..shape.lines).contains(rows));
        let rings = [0].into_iter().chain(fixed).map(|fixed| Ring::new(&shape, fixed)).collect();
        let (pages, column_bytes) = (shape.pages(), shape.column_bytes());
        let room = || Plan {
            writes: Vec::with_capacity(pages * shape.columns.div_ceil(2)),
            ..Plan::default()
        };
        Self {
            dirty: vec![Columns::default(); pages],
            bands: Bands::new(pages),
            search: Search::new(&shape, costs),
            plan: room(),
            scrolling_plan: room(),
            bytes: vec![0; pages * shape.columns * column_bytes],
            column_bytes,
            next: shadow.clone(),
            shadow,
            rings,
            shape,
            costs,
        }
    }

    /// Finds the cheapest way to show `picture`. The shadow stays as it is until `commit`.
    pub fn plan(&mut self, picture: &Planes) {
        self.load(picture);
        let Self { shape, costs, shadow, dirty, .. } = self;
        Ring::find(&self.rings, shadow.scroll).compare(&shadow.ram, shadow.scroll, dirty);
        cover(shape, costs, shadow.in_window_mode, dirty, &mut self.bands, &mut self.plan);
        if !self.shape.fixed_rows.is_empty() && !self.plan.writes.is_empty() {
            self.try_scrolling();
        }

        let scroll = self.plan.scroll.map_or(self.shadow.scroll, |(moved, _)| moved);
        let in_window_mode =
            self.plan.writes.last().map_or(self.shadow.in_window_mode, Write::is_window);
        self.arrange(scroll, in_window_mode);
        for page in 0..self.dirty.len() {
            if !self.dirty[page].is_empty() {
                self.render(page);
            }
        }
    }

    /// Prepares every page, for a chip in page mode whose RAM is not known. While the display is
    /// `lit` the start line stays, so that on a chip that was well after all no byte changes.
    pub fn plan_everything(&mut self, picture: &Planes, lit: bool) {
        self.load(picture);
        self.arrange(if lit { self.shadow.scroll } else { Scroll::default() }, false);
        (0..self.dirty.len()).for_each(|page| self.render(page));
    }

    pub fn suits(&self, shape: &Shape, costs: &Costs) -> bool {
        self.shape == *shape && self.costs == *costs
    }

    pub fn planned(&self) -> &Plan {
        &self.plan
    }

    /// Records that the plan reached the chip.
    pub fn commit(&mut self) {
        mem::swap(&mut self.shadow, &mut self.next);
    }

    /// Records that the chip has been put in page mode outside any plan.
    pub fn commit_page_mode(&mut self) {
        self.shadow.in_window_mode = false;
    }

    /// The start line once the plan is carried out.
    pub fn planned_scroll(&self) -> Scroll {
        self.next.scroll
    }

    /// The start line that the chip has.
    pub fn held_scroll(&self) -> Scroll {
        self.shadow.scroll
    }

    pub fn in_window_mode(&self) -> bool {
        self.shadow.in_window_mode
    }

    /// The planned bytes of `columns` of a page, column by column. Between plans, these are the
    /// bytes that the chip holds.
    pub fn data(&self, page: usize, columns: &Range<usize>) -> &[u8] {
        let at = |column: usize| (page * self.shape.columns + column) * self.column_bytes;
        &self.bytes[at(columns.start)..at(columns.end)]
    }

    fn load(&mut self, picture: &Planes) {
        for ring in &mut self.rings {
            ring.load(&self.shape, picture);
        }
    }

    fn arrange(&mut self, scroll: Scroll, in_window_mode: bool) {
        Ring::find(&self.rings, scroll).arrange(&self.shadow.ram, scroll, &mut self.next.ram);
        self.next.scroll = scroll;
        self.next.in_window_mode = in_window_mode;
    }

    /// Replaces the plan, which leaves the start line where it is, if the picture has scrolled.
    ///
    /// Whatever did not scroll jumps with the start line until it is written again. So a move must
    /// save half the cost, the change must be too large to be a sprite's, and the move may not
    /// spoil more pages than it mends, as it would for a menu's bar.
    fn try_scrolling(&mut self) {
        let (current, home) = (self.shadow.scroll, Scroll::default());
        let is_blank = |scroll| Ring::find(&self.rings, scroll).is_blank(&self.shadow.ram, scroll);
        // Apps expect pages to begin at row 0, and on a blank glass the way back cannot be seen.
        let goes_home = current != home && is_blank(current) && is_blank(home);
        let changed: u32 = self.dirty.iter().map(|columns| columns.count()).sum();
        let is_small = changed as usize * self.shape.page_rows <= self.shape.columns * PAGE_ROWS;
        let half = self.plan.cost / 2;
        let pages = |dirty: &[Columns]| dirty.iter().filter(|columns| !columns.is_empty()).count();
        let found = match goes_home {
            true => {
                Ring::find(&self.rings, home).compare(
                    &self.shadow.ram,
                    home,
                    &mut self.search.dirty,
                );
                Some(home)
            }
            false if is_small => None,
            false => self
                .search
                .find(&self.rings, &self.shadow, half + 1)
                .filter(|_| pages(&self.search.dirty) <= pages(&self.dirty)),
        };
        let Some(moved) = found else { return };
        let (in_window_mode, dirty) = (self.shadow.in_window_mode, &self.search.dirty);
        cover(
            &self.shape,
            &self.costs,
            in_window_mode,
            dirty,
            &mut self.bands,
            &mut self.scrolling_plan,
        );
        self.scrolling_plan.cost += self.costs.scroll;
        if self.scrolling_plan.writes.is_empty() {
            self.scrolling_plan.cost += self.costs.lone_command;
        }
        if goes_home || self.scrolling_plan.cost <= half {
            mem::swap(&mut self.plan, &mut self.scrolling_plan);
            mem::swap(&mut self.dirty, &mut self.search.dirty);
            self.order_around(moved);
        }
    }

    /// Orders the writes around a move of the start line, so that the wrong picture is brief.
    /// Writes that cannot be seen go first, and the pages that are most wrong go right after the
    /// move.
    fn order_around(&mut self, moved: Scroll) {
        let (shadow, ring) = (&self.shadow, Ring::find(&self.rings, self.shadow.scroll));
        let seen = |write: &Write| write.pages().any(|page| ring.shows(page, shadow.scroll));
        let mut wrong = [0; MAX_ROWS];
        wrong.iter_mut().zip(&self.dirty).for_each(|(wrong, dirty)| *wrong = dirty.count() as u8);
        self.plan.writes.sort_unstable_by_key(|write| {
            let (page, other_mode) =
                (write.pages().start, self.costs.changes_mode(write, shadow.in_window_mode));
            (other_mode, seen(write), Reverse(wrong[page]), page, write.columns().start)
        });
        let unseen = self.plan.writes.iter().take_while(|write| !seen(write)).count();
        self.plan.scroll = Some((moved, unseen));
    }

    /// Turns a page of `next` into bytes.
    #[inline]
    fn render(&mut self, page: usize) {
        let (ram, shape, each) = (&self.next.ram, &self.shape, self.column_bytes);
        let bytes = &mut self.bytes[page * shape.columns * each..][..shape.columns * each];
        match shape.page_rows {
            1 => interleave(bytes, each, |byte, strip| ram.row_bytes(8 * byte, strip, page)),
            _ => interleave(bytes, each, |byte, strip| {
                ram.page_bytes(byte ^ usize::from(shape.low_bit_first), strip, page)
            }),
        }
    }
}

/// Fills a page whose columns have one or two bytes `each`, from the `nth` bytes of each strip.
#[inline(always)]
fn interleave(page: &mut [u8], each: usize, nth: impl Fn(usize, usize) -> [u8; STRIP_COLUMNS]) {
    for (strip, bytes) in page.chunks_mut(STRIP_COLUMNS * each).enumerate() {
        let first = nth(0, strip);
        if each == 1 {
            bytes.copy_from_slice(&first[..bytes.len()]);
            continue;
        }
        for (pair, (first, second)) in
            bytes.as_chunks_mut().0.iter_mut().zip(first.iter().zip(&nth(1, strip)))
        {
            *pair = [*first, *second];
        }
    }
}

fn cover(
    shape: &Shape,
    costs: &Costs,
    in_window_mode: bool,
    dirty: &[Columns],
    bands: &mut Bands,
    plan: &mut Plan,
) {
    plan.writes.clear();
    plan.scroll = None;
    plan.cost = match shape.addressing {
        Addressing::Pages => spans::cover(dirty, costs, &mut plan.writes),
        Addressing::Wrapping => {
            spans::cover_wrapping(dirty, shape.columns, costs, &mut plan.writes)
        }
        Addressing::Circular => spans::cover_circles(dirty, shape.columns, costs, &mut plan.writes),
        Addressing::RowsOrColumns => {
            crosswise::cover(dirty, costs, in_window_mode, &mut plan.writes)
        }
        Addressing::Windows => {
            windows::cover(bands, dirty, costs, in_window_mode, &mut plan.writes)
        }
    };
}
