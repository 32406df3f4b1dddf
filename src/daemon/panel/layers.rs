//! Rectangles that apps own, above the framebuffer, each with a buffer of its own.

use std::fs::File;
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;

use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};

use super::Error;
use super::error::Quota;
use crate::frame::{Bitmap, Depth, Rect};

const QUOTA: Quota = Quota { what: "layers", each: 8, all: 32 };
const MAX_SIDE: u32 = 4096;
const MAX_PIXELS: u64 = 512 * 512;

#[derive(Debug)]
pub struct Layer {
    id: u32,
    owner: String,
    buffer: File,
    /// The buffer as of the last flush. Until the first, the layer does not show.
    picture: Bitmap,
    flushed: bool,
    pub position: (i32, i32),
    pub order: i32,
    pub hidden: bool,
    /// The keys that it takes while it is in front; "*" is all of them.
    keys: Vec<String>,
}

impl Layer {
    fn place(&self) -> Rect {
        Rect { x: self.position.0, y: self.position.1, ..self.picture.bounds() }
    }

    fn is_visible(&self) -> bool {
        self.flushed && !self.hidden
    }

    /// As `flush`, from a picture of the layer's size in place of its buffer.
    pub fn show(&mut self, picture: &Bitmap) {
        self.picture.bytes_mut().copy_from_slice(picture.bytes());
        self.flushed = true;
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        self.buffer.read_exact_at(self.picture.bytes_mut(), 0)?;
        self.flushed = true;
        Ok(())
    }
}

/// Kept from the lowest up; of two with the same order, the newer is above.
#[derive(Debug)]
pub struct Layers {
    layers: Vec<Layer>,
    last_id: u32,
}

impl Layers {
    /// The layers get numbers above `last_id`.
    pub fn new(last_id: u32) -> Self {
        Self { layers: Vec::new(), last_id }
    }

    /// Returns the layer's number, its buffer and the buffer's stride.
    pub fn create(
        &mut self,
        owner: String,
        rect: Rect,
        order: i32,
        depth: Depth,
    ) -> Result<(u32, OwnedFd, u32), Error> {
        QUOTA.check(
            self.layers.iter().filter(|layer| layer.owner == owner).count(),
            self.layers.len(),
        )?;
        let Rect { x, y, width, height } = rect;
        if width == 0 || height == 0 {
            return Err(Error::InvalidArgument("a layer needs a width and a height".into()));
        }
        if width.max(height) > MAX_SIDE || u64::from(width) * u64::from(height) > MAX_PIXELS {
            let limits = format!("{MAX_SIDE} pixels a side and {MAX_PIXELS} in all");
            return Err(Error::LimitExceeded(format!(
                "{width}x{height} is too large for a layer: {limits}"
            )));
        }
        let picture = Bitmap::new(width as usize, height as usize, depth);
        let buffer = sealed_buffer(picture.bytes().len())?;
        let (shared, stride) = (buffer.try_clone()?.into(), picture.stride() as u32);
        self.last_id = self.last_id.wrapping_add(1);
        let id = self.last_id;
        self.layers.push(Layer {
            id,
            owner,
            buffer,
            picture,
            flushed: false,
            position: (x, y),
            order,
            hidden: false,
            keys: Vec::new(),
        });
        self.restack();
        Ok((id, shared, stride))
    }

    pub fn picture(&self, owner: &str, id: u32) -> Result<&Bitmap, Error> {
        Ok(&self.layers[self.index_of(owner, id)?].picture)
    }

    pub fn change(
        &mut self,
        owner: &str,
        id: u32,
        change: impl FnOnce(&mut Layer) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let index = self.index_of(owner, id)?;
        change(&mut self.layers[index])?;
        self.restack();
        Ok(())
    }

    pub fn destroy(&mut self, owner: &str, id: u32) -> Result<(), Error> {
        self.layers.remove(self.index_of(owner, id)?);
        Ok(())
    }

    pub fn take_keys(&mut self, owner: &str, id: u32, keys: Vec<String>) -> Result<(), Error> {
        self.change(owner, id, |layer| {
            layer.keys = keys;
            Ok(())
        })
    }

    /// The owner of the foremost layer that takes this key. A layer that is off the `screen`, or
    /// that another hides wholly, takes none: nobody could see what the key does.
    pub fn taker_of(&self, key: &str, screen: Rect) -> Option<&str> {
        let mut in_front: Vec<Rect> = Vec::new();
        for layer in
            self.layers.iter().rev().filter(|it| it.is_visible() && it.place().overlaps(screen))
        {
            let place = layer.place().intersection(screen);
            let is_covered = in_front.iter().any(|cover| cover.intersection(place) == place);
            if !is_covered && layer.keys.iter().any(|name| name == key || name == "*") {
                return Some(&layer.owner);
            }
            in_front.push(place);
        }
        None
    }

    pub fn last_id(&self) -> u32 {
        self.last_id
    }

    pub fn forget(&mut self, owner: &str) {
        self.layers.retain(|layer| layer.owner != owner);
    }

    pub fn visible(&self) -> impl Iterator<Item = (&Bitmap, (i32, i32))> {
        let visible = self.layers.iter().filter(|layer| layer.is_visible());
        visible.map(|layer| (&layer.picture, layer.position))
    }

    fn index_of(&self, owner: &str, id: u32) -> Result<usize, Error> {
        let index = self.layers.iter().position(|layer| layer.id == id);
        let index =
            index.ok_or_else(|| Error::InvalidArgument(format!("there is no layer {id}")))?;
        if self.layers[index].owner != owner {
            return Err(Error::NotOwner(format!("layer {id} belongs to another connection")));
        }
        Ok(index)
    }

    fn restack(&mut self) {
        self.layers.sort_unstable_by_key(|layer| (layer.order, layer.id));
    }
}

/// Its size cannot change, so an app can map it without fear, and so a read of it is never short.
fn sealed_buffer(size: usize) -> std::io::Result<File> {
    let buffer =
        File::from(memfd_create("pagefb-layer", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?);
    buffer.set_len(size as u64)?;
    fcntl_add_seals(&buffer, SealFlags::SHRINK | SealFlags::GROW | SealFlags::SEAL)?;
    Ok(buffer)
}
