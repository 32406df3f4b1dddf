//! Instructions, data and waits in the order that they reach a chip.

use std::iter;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Command,
    Data,
}

impl Kind {
    /// The kind that a D/C line or bit announces.
    pub fn of_level(is_high: bool) -> Self {
        if is_high { Self::Data } else { Self::Command }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step<'a> {
    Send(Kind, &'a [u8]),
    Wait(Duration),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Entry {
    Bytes { kind: Kind, start: usize, end: usize },
    Wait(Duration),
}

/// A sequence of steps for a chip. It keeps its storage when cleared, so that a frame allocates
/// nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Script {
    bytes: Vec<u8>,
    entries: Vec<Entry>,
}

impl Script {
    pub fn with_capacity(bytes: usize, entries: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), entries: Vec::with_capacity(entries) }
    }

    pub fn of(write: impl FnOnce(&mut Self)) -> Self {
        let mut script = Self::default();
        write(&mut script);
        script
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.entries.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn byte_count(&self) -> u32 {
        self.bytes.len() as u32
    }

    /// Appends one instruction, or several that only make sense together.
    #[inline]
    pub fn command(&mut self, bytes: &[u8]) {
        self.push(Kind::Command, bytes);
    }

    #[inline]
    pub fn data(&mut self, bytes: &[u8]) {
        self.push(Kind::Data, bytes);
    }

    pub fn wait(&mut self, time: Duration) {
        if !time.is_zero() {
            self.entries.push(Entry::Wait(time));
        }
    }

    /// Raises chip-select on a wiring that would otherwise join what follows to this transfer.
    pub fn end_transfer(&mut self) {
        self.entries.push(Entry::Wait(Duration::ZERO));
    }

    /// Appends the instructions of `new` that differ from their counterparts in `old`. Data there
    /// is the parameters of the instruction before it.
    pub fn changes(&mut self, old: &Self, new: &Self) {
        let mut olds = old.instructions();
        for instruction in new.instructions() {
            if olds.next().as_ref() != Some(&instruction) {
                for step in instruction {
                    if let Step::Send(kind, bytes) = step {
                        self.push(kind, bytes);
                    }
                }
            }
        }
    }

    fn instructions(&self) -> impl Iterator<Item = Vec<Step<'_>>> {
        let instructions =
            self.entries.chunk_by(|_, next| matches!(next, Entry::Bytes { kind: Kind::Data, .. }));
        instructions.map(|entries| entries.iter().map(|&entry| self.step(entry)).collect())
    }

    /// The script with neighbours of one kind joined, since each step costs a transfer.
    pub fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        let mut entries = self.entries.iter().copied().peekable();
        iter::from_fn(move || {
            let mut entry = entries.next()?;
            while let Entry::Bytes { kind, end, .. } = &mut entry
                && let Some(&Entry::Bytes { kind: next_kind, end: next_end, .. }) = entries.peek()
                && next_kind == *kind
            {
                *end = next_end;
                entries.next();
            }
            Some(self.step(entry))
        })
    }

    fn step(&self, entry: Entry) -> Step<'_> {
        match entry {
            Entry::Bytes { kind, start, end } => Step::Send(kind, &self.bytes[start..end]),
            Entry::Wait(time) => Step::Wait(time),
        }
    }

    #[inline]
    fn push(&mut self, kind: Kind, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        let start = self.bytes.len();
        self.bytes.extend_from_slice(bytes);
        self.entries.push(Entry::Bytes { kind, start, end: self.bytes.len() });
    }
}
