//! Where a module's glass is wired to its chip, and how the chip must scan to reach it.

use std::ops::Range;

use super::Chip;
use crate::display::plan::Addressing;
use crate::settings::Reader;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Glass {
    pub width: usize,
    pub height: usize,
    /// The lowest SEG line that is wired. It belongs to the module, so mirroring leaves it alone.
    pub column_offset: usize,
    /// The lowest COM line that is wired.
    pub row_offset: usize,
    /// Whether the picture's left edge is on the highest SEG line.
    pub mirror_x: bool,
    /// Whether the picture's top edge is on the highest COM line.
    pub mirror_y: bool,
    /// Whether the picture's columns are on the COM lines. If so, the other fields describe
    /// `by_lines`.
    pub swap_axes: bool,
    /// Whether the lower half of the rows is on the same COM lines as the upper half, and on the
    /// second half of the SEG lines. If so, the offsets count the lines as they lie on the glass.
    pub folded: bool,
}

/// How the picture gets from RAM to the glass.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scan {
    /// The RAM column of the picture's first column.
    pub first_column: usize,
    /// Lines in the duty.
    pub lines: usize,
    /// The picture's rows that are shown, after the flips, and the line of the first.
    pub shown: Range<usize>,
    pub first_line: usize,
    /// Mirrors that the chip cannot do itself.
    pub flip_x: bool,
    pub flip_y: bool,
    /// Double-height lines that the chip cannot make itself. Bit 0 is the first.
    pub doubled_lines: u16,
}

impl Glass {
    pub fn read(chip: &Chip, reader: &mut Reader) -> Self {
        let folded = chip.addressing == Addressing::Circular && reader.flag("folded", true);
        let halves = if folded { 2 } else { 1 };
        let glass = Self::read_within(chip.columns / halves, chip.rows * halves, reader);
        let can_swap = chip.addressing == Addressing::RowsOrColumns;
        Self { swap_axes: can_swap && reader.flag("swap_axes", true), folded, ..glass }
    }

    /// Reads a glass for a chip with so many lines across and down.
    pub fn read_within(columns: usize, rows: usize, reader: &mut Reader) -> Self {
        let mut axis = |size_key: &str, offset_key: &str, lines: usize| {
            let least = reader.optional_int(size_key, 1..=lines).unwrap_or(1);
            let offset = reader.int(offset_key, 0..=lines - least, 0);
            (reader.int(size_key, 1..=lines - offset, lines), offset)
        };
        let (width, column_offset) = axis("width", "column_offset", columns);
        let (height, row_offset) = axis("height", "row_offset", rows);
        Self {
            width,
            height,
            column_offset,
            row_offset,
            mirror_x: reader.flag("mirror_x", false),
            mirror_y: reader.flag("mirror_y", false),
            swap_axes: false,
            folded: false,
        }
    }

    /// The same glass with its SEG lines across and its COM lines down.
    pub fn by_lines(self) -> Self {
        if !self.swap_axes {
            return self;
        }
        Self {
            width: self.height,
            height: self.width,
            column_offset: self.row_offset,
            row_offset: self.column_offset,
            mirror_x: self.mirror_y,
            mirror_y: self.mirror_x,
            swap_axes: false,
            ..self
        }
    }

    /// The lines that a folded glass takes up, which are all that the chip has.
    pub fn unfolded(self, chip: &Chip) -> Self {
        if !self.folded {
            return self;
        }
        let (width, height) = (chip.columns, chip.rows);
        Self { width, height, column_offset: 0, row_offset: 0, folded: false, ..self }
    }

    pub fn rows(&self) -> Range<usize> {
        0..self.height
    }

    /// The COM lines behind some rows of the picture.
    pub fn coms(&self, rows: &Range<usize>) -> Range<usize> {
        let rows = if self.mirror_y { mirrored(rows, self.height) } else { rows.clone() };
        self.row_offset + rows.start..self.row_offset + rows.end
    }

    /// The scan that shows `rows` on the COM lines `window`, for a chip that can mirror both ways.
    pub fn scan(&self, chip: &Chip, window: Range<usize>, rows: Range<usize>) -> Scan {
        let coms = self.coms(&rows);
        let columns = self.column_offset..self.column_offset + self.width;
        Scan {
            first_column: match self.mirror_x {
                true => mirrored(&columns, chip.columns).start,
                false => columns.start,
            },
            lines: window.len(),
            shown: rows,
            first_line: if self.mirror_y {
                window.end - coms.end
            } else {
                coms.start - window.start
            },
            flip_x: false,
            flip_y: false,
            doubled_lines: 0,
        }
    }

    /// The scan for a chip whose direction is fixed. If that differs from `mirror_y`, software
    /// mirrors the picture.
    pub fn scan_towards(
        &self,
        direction: Direction,
        chip: &Chip,
        window: Range<usize>,
        rows: Range<usize>,
    ) -> Scan {
        let as_scanned = self.as_scanned(direction);
        let flip_y = as_scanned.mirror_y != self.mirror_y;
        let rows = if flip_y { mirrored(&rows, self.height) } else { rows };
        Scan { flip_y, ..as_scanned.scan(chip, window, rows) }
    }

    /// The same glass, with the picture's top edge where a scan in `direction` begins.
    pub fn as_scanned(&self, direction: Direction) -> Self {
        Self { mirror_y: direction == Direction::Down, ..*self }
    }
}

/// The order in which a chip scans its COM lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

impl Direction {
    /// The setting that fixes the scan direction, whatever `mirror_y` is.
    pub const KEY: &str = "reversed_scan";

    /// Reads the direction of a scan that is moved by `offset` lines. An offset meets the glass in
    /// one direction only, so with one the direction becomes a setting of its own.
    pub fn read(reader: &mut Reader, glass: &Glass, offset: usize) -> Self {
        let reversed = match offset {
            0 => reader.optional_flag(Self::KEY).unwrap_or(glass.mirror_y),
            _ => reader.flag(Self::KEY, glass.mirror_y),
        };
        if reversed { Self::Down } else { Self::Up }
    }

    /// The COM pin at which a glass begins, if it needs a scan of `lines` moved by `offset`.
    pub fn first_com(self, offset: usize, lines: usize) -> usize {
        match self {
            Self::Up => (lines - offset) % lines,
            Self::Down => offset,
        }
    }
}

/// `range` as seen from the far end of `0..length`.
pub fn mirrored(range: &Range<usize>, length: usize) -> Range<usize> {
    length - range.end..length - range.start
}
