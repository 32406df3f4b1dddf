//! `icon`: one of the built-in icons, by its name.

use super::{Filler, Widget};
use crate::frame::Bitmap;
use crate::media::pens::TypeSize;
use crate::screens::cell::{Cell, Frame, Look, Need, Painting, Role, Ruler, Slot};
use crate::screens::compiler::Compiler;
use crate::screens::template::{Readings, Template, UNKNOWN};
use crate::settings::{FaultKind, Reader, suggest};
use crate::text::{Align, icons, stamp};

struct IconWidget {
    name: Template,
    scale: Option<usize>,
}

struct Icon {
    name: String,
    scale: Option<usize>,
}

pub fn read(reader: &mut Reader, compiler: &mut Compiler<'_>) -> Option<Box<dyn Widget>> {
    let scale = reader.optional_int("scale", 1..=8);
    let is_wrong = |name: &String| !name.contains('{') && icons::named(name, 1).is_none();
    if let Some(name) = reader.text("icon").filter(is_wrong) {
        let hint = suggest(&name, icons::NAMES.map(|(name, _)| name));
        reader.refuse(FaultKind::Invalid, "icon", format!("there is no icon {name:?}; {hint}"));
    }
    Some(Box::new(IconWidget { name: compiler.template(reader, "icon")?, scale }))
}

impl Widget for IconWidget {
    fn fill(&self, frame: Frame, readings: &dyn Readings, _: &mut Filler) -> Vec<Cell> {
        let (name, scale) = (self.name.render(readings).trim().to_owned(), self.scale);
        if !["", UNKNOWN].contains(&name.as_str()) && icons::named(&name, 1).is_none() {
            self.name.code.log(format_args!("there is no icon {name:?}"));
        }
        let is_essential = scale.is_some() || !self.name.code.needs.is_empty();
        let role = Role::Icon { is_essential, has_own_size: scale.is_some() };
        vec![Cell::new(Icon { name, scale }, role, frame)]
    }
}

impl Icon {
    fn scale(&self, size: TypeSize) -> usize {
        self.scale.unwrap_or(if size >= TypeSize::Large { 2 } else { 1 })
    }
}

impl Look for Icon {
    fn need(&self, _: Frame, size: TypeSize, _: &mut Ruler<'_>) -> Need {
        Need::fixed(icons::WIDTH * self.scale(size), icons::HEIGHT * self.scale(size))
    }

    fn paint(&self, slot: &Slot, picture: &mut Bitmap, painting: &mut Painting<'_>) {
        let (name, scale) = (&self.name, self.scale(slot.size));
        let icon = painting.cached(format!("icon {name} {scale}"), picture.bounds(), |pens| {
            let icon = icons::named(name, scale)?;
            let mut own = pens.screen.resized(icon.width(), icon.height()).blank;
            stamp(&icon, 0, 0, &mut own);
            Some(own)
        });
        if !name.is_empty() {
            painting.put_or_dashes(picture, icon, slot.cell.frame.align.unwrap_or(Align::Left));
        }
    }
}
