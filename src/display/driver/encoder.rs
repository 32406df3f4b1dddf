//! Turns a picture into the script that puts it in one chip's RAM.

use std::ops::Range;
use std::sync::Arc;

use super::Setup;
use super::stages::Stages;
use crate::display::controller::{
    Chip, Controller, Extent, Glass, Kind, Scan, Script, Seek, State, Step, WriteMode,
};
use crate::display::plan::{Addressing, Costs, Planner, Scroll, Shape, Write};
use crate::frame::{Bitmap, Grouper};

/// Zeros for the longest page.
const BLANK_PAGE: [u8; 256] = [0; 256];

/// What new settings mean for the picture in a chip's RAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Same,
    /// All of the RAM has to be written again.
    Changed,
}

#[derive(Debug)]
pub struct FrameEncoder {
    controller: Arc<dyn Controller>,
    glass: Glass,
    scan: Scan,
    shape: Shape,
    /// The column addresses behind the glass, and how many the chip has.
    columns: Range<usize>,
    all_columns: usize,
    stages: Stages,
    planner: Planner,
    full_frame_bytes: u64,
}

impl FrameEncoder {
    pub fn new(setup: &Setup, extent: Extent) -> Self {
        let scan = setup.controller.scan(extent);
        let (chip, cell) = (setup.chip, setup.controller.cell());
        let Glass { width, height, .. } = setup.glass.by_lines().unfolded(chip);
        let pixels = scan.first_column..scan.first_column + width;
        let columns = cell.addresses(&pixels);
        let shape = shape(setup, &scan, columns.len());
        let (bytes, pages) = (costs(setup, &shape, 0), height.div_ceil(cell.rows) as u32);
        let addresses =
            if fills_one_window(&shape) { bytes.window } else { pages * (bytes.page + bytes.span) };
        Self {
            controller: Arc::clone(&setup.controller),
            glass: setup.glass,
            all_columns: chip.columns / (cell.pixels * cell.copies),
            stages: Stages::new(setup, &scan, Grouper::new(cell, &pixels, height, chip.depth)),
            planner: Planner::new(
                shape.clone(),
                costs(setup, &shape, setup.wiring.transfer_cost()),
            ),
            full_frame_bytes: (addresses + pages * bytes.column * columns.len() as u32).into(),
            columns,
            shape,
            scan,
        }
    }

    /// A script that no frame will have to grow.
    pub fn preallocated_script(chip: &Chip) -> Script {
        let bytes = chip.columns * chip.ram_rows * chip.depth.bits() / 8;
        Script::with_capacity(8 * bytes, 2 * bytes)
    }

    /// Follows new settings. The start line is kept where it can be, so that nothing jumps.
    pub fn adapt(&mut self, setup: &Setup, extent: Extent) -> Layout {
        let old = std::mem::replace(self, Self::new(setup, extent));
        if !old.planner.suits(&self.shape, &costs(setup, &self.shape, setup.wiring.transfer_cost()))
        {
            return Layout::Changed;
        }
        self.planner = old.planner;
        // Some chips mirror as they write, so the same bytes may have to go again.
        if (old.glass, &old.scan) == (self.glass, &self.scan) {
            Layout::Same
        } else {
            Layout::Changed
        }
    }

    pub fn lines(&self) -> usize {
        self.scan.lines
    }

    pub fn first_column(&self) -> usize {
        self.columns.start
    }

    pub fn pages(&self) -> usize {
        self.shape.pages()
    }

    pub fn full_frame_bytes(&self) -> u64 {
        self.full_frame_bytes
    }

    /// What a page holds behind the glass.
    pub fn page(&self, page: usize) -> &[u8] {
        self.planner.data(page, &(0..self.shape.columns))
    }

    /// Appends the cheapest update, and tells whether it moves the start line.
    pub fn changes(&mut self, picture: &Bitmap, state: &State, out: &mut Script) -> bool {
        self.planner.plan(self.stages.cells(picture, state));
        let (planner, controller) = (&self.planner, &*self.controller);
        let plan = planner.planned();
        let (mut in_window_mode, mut counter_page) = (planner.in_window_mode(), None);
        let (first, mut window_columns) = (self.columns.start, None);
        for index in 0..=plan.writes.len() {
            if let Some((scroll, _)) = plan.scroll.filter(|&(_, before)| before == index) {
                controller.scroll(scroll, state, out);
            }
            let Some(write) = plan.writes.get(index) else { break };
            if write.is_window() != in_window_mode {
                in_window_mode = write.is_window();
                let mode = if in_window_mode { WriteMode::Windows } else { WriteMode::Spans };
                controller.set_write_mode(mode, out);
                (counter_page, window_columns) = (None, None);
            }
            match write {
                Write::Span { page, columns } => {
                    controller.address(
                        *page,
                        if counter_page == Some(*page) {
                            Seek::Column
                        } else {
                            Seek::PageAndColumn
                        },
                        first + columns.start,
                        out,
                    );
                    out.data(planner.data(*page, columns));
                    counter_page = Some(page + (columns.end - 1) / self.shape.columns);
                }
                Write::Round { page, columns } => {
                    controller.address(*page, Seek::PageAndColumn, columns.start, out);
                    out.data(planner.data(*page, &(columns.start..self.shape.columns)));
                    out.data(planner.data(*page, &(0..columns.end - self.shape.columns)));
                }
                Write::Window { pages, columns } => {
                    let addresses = first + columns.start..first + columns.end;
                    match window_columns.replace(columns) == Some(columns) {
                        true => controller.move_window(pages, &addresses, out),
                        false => controller.window(pages, &addresses, out),
                    }
                    pages.clone().for_each(|page| out.data(planner.data(page, columns)));
                }
            }
        }
        plan.scroll.is_some()
    }

    /// Appends all of the RAM, blank where no glass is, and the start line.
    pub fn everything(&mut self, picture: &Bitmap, state: &State, lit: bool, out: &mut Script) {
        self.planner.plan_everything(self.stages.cells(picture, state), lit);
        (0..self.pages()).for_each(|page| self.whole_page(page, 0, out));
        self.controller.scroll(self.planner.planned_scroll(), state, out);
    }

    /// Appends one page of a run of whole pages that begins at `first`, blank where no glass is.
    /// The chip must be in page mode.
    pub fn whole_page(&self, page: usize, first: usize, out: &mut Script) {
        if !fills_one_window(&self.shape) {
            self.controller.address(page, Seek::PageAndColumn, 0, out);
        } else if page == first {
            self.controller.window(&(first..self.pages()), &(0..self.all_columns), out);
        }
        let blank = |columns: usize| &BLANK_PAGE[..columns * self.shape.column_bytes()];
        out.data(blank(self.columns.start));
        out.data(self.page(page));
        out.data(blank(self.all_columns - self.columns.end));
    }

    /// Appends the start line that the chip should have already.
    pub fn start_line(&self, state: &State, out: &mut Script) {
        self.controller.scroll(self.planner.held_scroll(), state, out);
    }

    /// Appends the way to page mode, if the last frame left the chip in another.
    pub fn page_mode(&self, out: &mut Script) {
        if self.planner.in_window_mode() {
            self.controller.set_write_mode(WriteMode::Spans, out);
        }
    }

    /// Records that the chip has been put in page mode.
    pub fn commit_page_mode(&mut self) {
        self.planner.commit_page_mode();
    }

    /// Records that the last script reached the chip.
    pub fn commit(&mut self) {
        self.planner.commit();
    }
}

/// Whether the whole picture goes in one window, and not page by page.
fn fills_one_window(shape: &Shape) -> bool {
    shape.page_rows == 1 && shape.addressing == Addressing::Windows
}

fn shape(setup: &Setup, scan: &Scan, columns: usize) -> Shape {
    let Setup { chip, controller, glass, .. } = setup;
    Shape {
        columns,
        ram_rows: chip.ram_rows,
        page_rows: controller.cell().rows,
        planes: controller.cell().planes(chip.depth),
        low_bit_first: controller.low_bit_first(),
        lines: scan.lines,
        shown: scan.shown.clone(),
        first_line: scan.first_line,
        addressing: match chip.addressing {
            // Beside a narrower glass, the way round leads through other columns.
            Addressing::Wrapping | Addressing::Circular
                if glass.unfolded(chip).width < chip.columns =>
            {
                Addressing::Pages
            }
            addressing => addressing,
        },
        fixed_rows: if setup.hardware_scroll { controller.fixed_rows() } else { &[] },
    }
}

/// The planner's costs. They are measured from the controller's own instructions, so the two always
/// agree.
fn costs(setup: &Setup, shape: &Shape, transfer_cost: u32) -> Costs {
    let (controller, each) = (&*setup.controller, setup.wiring.bytes_per_byte());
    let framing = |kind: Kind| {
        let overhead = setup.wiring.overhead(kind);
        overhead.bytes as u32 + transfer_cost * overhead.transfers as u32
    };
    // Of instructions in the transfer of an address. Parameters that go as data need their own.
    let cost = |write: &dyn Fn(&mut Script)| {
        let script = Script::of(write);
        let framed =
            |step: Step<'_>| if let Step::Send(kind, _) = step { framing(kind) } else { 0 };
        each * script.byte_count() + script.steps().skip(1).map(framed).sum::<u32>()
    };
    let both = framing(Kind::Command) + framing(Kind::Data);
    let column = cost(&|out| controller.address(0, Seek::Column, 0, out));
    Costs {
        column: each * shape.column_bytes() as u32,
        span: column + both,
        page: cost(&|out| controller.address(0, Seek::PageAndColumn, 0, out)) - column,
        window: cost(&|out| controller.window(&(0..1), &(0..1), out)) + both,
        moved_window: cost(&|out| controller.move_window(&(0..1), &(0..1), out)) + both,
        enter_windows: cost(&|out| controller.set_write_mode(WriteMode::Windows, out)),
        leave_windows: cost(&|out| controller.set_write_mode(WriteMode::Spans, out)),
        scroll: cost(&|out| controller.scroll(Scroll::default(), &State::default(), out)),
        lone_command: framing(Kind::Command),
    }
}
