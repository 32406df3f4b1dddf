//! From a picture to the script that puts it in one chip's RAM.

use std::sync::Arc;

use super::Setup;
use crate::display::controller::{Chip, Controller, Extent, Kind, Scan, Script, State};
use crate::display::plan::{Addressing, Costs, Planner, Scroll, Shape, Write};
use crate::frame::{Bitmap, Orientation, PAGE_ROWS, Packer};

#[derive(Debug)]
pub struct FrameEncoder {
    chip: &'static Chip,
    controller: Arc<dyn Controller>,
    scan: Scan,
    width: usize,
    packer: Packer,
    planner: Planner,
    full_frame_bytes: u64,
}

impl FrameEncoder {
    pub fn new(setup: &Setup, extent: Extent) -> Self {
        let scan = setup.controller.scan(extent);
        let turn = setup.rotation.orientation();
        let (flip_x, flip_y) = (turn.flip_x != scan.flip_x, turn.flip_y != scan.flip_y);
        let orientation = Orientation { flip_x, flip_y, ..turn };
        let (width, height) = (setup.glass.width, setup.glass.height);
        let bytes = costs(setup, 0);
        let page_bytes = bytes.page + bytes.span + bytes.column * width as u32;
        Self {
            chip: setup.chip,
            controller: Arc::clone(&setup.controller),
            width,
            packer: Packer::new(width, height, setup.chip.depth, orientation),
            planner: Planner::new(shape(setup, &scan), costs(setup, setup.wiring.transfer_cost)),
            full_frame_bytes: u64::from(page_bytes) * height.div_ceil(PAGE_ROWS) as u64,
            scan,
        }
    }

    /// A script that no frame will have to grow.
    pub fn preallocated_script(chip: &Chip) -> Script {
        let columns = chip.columns * chip.ram_rows / PAGE_ROWS;
        Script::with_capacity(8 * columns, 2 * columns)
    }

    /// Follows new settings. The start line is kept where it can be, so that nothing jumps.
    pub fn adapt(&mut self, setup: &Setup, extent: Extent) {
        let old = std::mem::replace(self, Self::new(setup, extent));
        if old.planner.suits(&shape(setup, &self.scan), &costs(setup, setup.wiring.transfer_cost)) {
            self.planner = old.planner;
        }
    }

    pub fn lines(&self) -> usize {
        self.scan.lines
    }

    pub fn first_column(&self) -> usize {
        self.scan.first_column
    }

    pub fn pages(&self) -> usize {
        self.chip.ram_rows / PAGE_ROWS
    }

    pub fn full_frame_bytes(&self) -> u64 {
        self.full_frame_bytes
    }

    /// What a page holds behind the glass.
    pub fn page(&self, page: usize) -> &[u8] {
        self.planner.data(page, &(0..self.width))
    }

    /// Appends the cheapest update, and tells whether it moves the start line.
    pub fn changes(&mut self, picture: &Bitmap, state: &State, out: &mut Script) -> bool {
        self.planner.plan(self.packer.pack(picture));
        let (planner, controller) = (&self.planner, &*self.controller);
        let plan = planner.planned();
        let (mut in_window_mode, mut counter_page) = (planner.in_window_mode(), None);
        let first = self.scan.first_column;
        for index in 0..=plan.writes.len() {
            if let Some((scroll, _)) = plan.scroll.filter(|&(_, before)| before == index) {
                controller.scroll(scroll, state, out);
            }
            let Some(write) = plan.writes.get(index) else { break };
            if write.is_window() != in_window_mode {
                in_window_mode = write.is_window();
                controller.window_mode(in_window_mode, out);
            }
            match write {
                Write::Span { page, columns } => {
                    controller.address(
                        *page,
                        counter_page == Some(*page),
                        first + columns.start,
                        out,
                    );
                    out.data(planner.data(*page, columns));
                    counter_page = Some(page + (columns.end - 1) / self.width);
                }
                Write::Window { pages, columns } => {
                    controller.window(pages, &(first + columns.start..first + columns.end), out);
                    pages.clone().for_each(|page| out.data(planner.data(page, columns)));
                }
            }
        }
        plan.scroll.is_some()
    }

    /// Appends all of the RAM, blank where no glass is, and the start line.
    pub fn everything(&mut self, picture: &Bitmap, state: &State, lit: bool, out: &mut Script) {
        self.planner.plan_everything(self.packer.pack(picture), lit);
        let bytes_per_column = self.chip.depth.bits();
        let mut row = vec![0; self.chip.columns * bytes_per_column];
        for page in 0..self.pages() {
            let seen = self.page(page);
            row[self.scan.first_column * bytes_per_column..][..seen.len()].copy_from_slice(seen);
            self.controller.address(page, false, 0, out);
            out.data(&row);
        }
        self.controller.scroll(self.planner.scroll(), state, out);
    }

    /// Records that the last script reached the chip.
    pub fn commit(&mut self) {
        self.planner.commit();
    }
}

fn shape(setup: &Setup, scan: &Scan) -> Shape {
    let Setup { chip, controller, glass, .. } = setup;
    Shape {
        columns: glass.width,
        ram_rows: chip.ram_rows,
        planes: chip.depth.bits(),
        low_bit_first: controller.straps().low_bit_first,
        lines: scan.lines,
        shown: scan.shown.clone(),
        first_line: scan.first_line,
        addressing: match chip.addressing {
            // Beside a narrower glass, the way to the next page leads through other columns.
            Addressing::Wrapping if glass.width < chip.columns => Addressing::Pages,
            addressing => addressing,
        },
        fixed_rows: if setup.hardware_scroll { controller.fixed_rows() } else { &[] },
    }
}

/// Measured from the controller's own instructions, so that the two cannot drift apart.
fn costs(setup: &Setup, transfer_cost: u32) -> Costs {
    let controller = &*setup.controller;
    let bytes = |write: &dyn Fn(&mut Script)| Script::of(write).byte_count();
    let framing = |kind: Kind| {
        let overhead = setup.wiring.overhead(kind);
        overhead.bytes as u32 + transfer_cost * overhead.transfers as u32
    };
    let both = framing(Kind::Command) + framing(Kind::Data);
    let column = bytes(&|out| controller.address(0, true, 0, out));
    Costs {
        column: setup.chip.depth.bits() as u32,
        span: column + both,
        page: bytes(&|out| controller.address(0, false, 0, out)) - column,
        window: bytes(&|out| controller.window(&(0..1), &(0..1), out)) + both,
        enter_windows: bytes(&|out| controller.window_mode(true, out)),
        leave_windows: bytes(&|out| controller.window_mode(false, out)),
        scroll: bytes(&|out| controller.scroll(Scroll::default(), &State::default(), out)),
        lone_command: framing(Kind::Command),
    }
}
