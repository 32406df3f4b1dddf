//! The client's side of `org.pagefb1.Panel`.

use std::collections::HashMap;

use serde_bytes::{ByteBuf, Bytes};
use zbus::wire::OwnedFd;
use zbus::{OwnedVariant, Result, Variant};

use super::stacking::LayerRow;

#[zbus::proxy(interface = "org.pagefb1.Panel", default_service = "org.pagefb1")]
pub trait Panel {
    fn flush(&self) -> Result<()>;
    fn finish_drawing(&self) -> Result<()>;
    fn clear(&self) -> Result<()>;
    fn write_rect(&self, x: i32, y: i32, width: u32, height: u32, pixels: &Bytes) -> Result<()>;
    fn show_text(&self, text: &str) -> Result<()>;
    fn draw_text(
        &self,
        x: i32,
        y: i32,
        text: &str,
        options: HashMap<&str, Variant<'_>>,
    ) -> Result<()>;
    fn draw_marquee(
        &self,
        place: (i32, i32, u32, u32),
        strip_width: u32,
        pixels: &[u8],
        options: HashMap<&str, Variant<'_>>,
    ) -> Result<()>;
    fn notify(&self, text: &str, milliseconds: u32) -> Result<()>;
    fn notify_picture(
        &self,
        width: u32,
        height: u32,
        pixels: &[u8],
        milliseconds: u32,
    ) -> Result<()>;
    fn screenshot(&self) -> Result<(u32, u32, u8, ByteBuf)>;
    fn wake(&self) -> Result<()>;
    fn standby(&self) -> Result<()>;
    fn sleep(&self) -> Result<()>;
    fn reset(&self) -> Result<()>;
    fn inhibit(&self, reason: &str) -> Result<OwnedFd>;
    fn hold(&self, settings: HashMap<&str, Variant<'_>>) -> Result<()>;
    fn configure(&self, settings: HashMap<&str, Variant<'_>>) -> Result<()>;
    fn set_icons(&self, bits: &[u8]) -> Result<()>;
    fn remember(&self, moment: &str) -> Result<()>;
    fn forget(&self, moment: &str) -> Result<()>;

    fn create_layer(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        order: i32,
    ) -> Result<(u32, OwnedFd, u32)>;
    fn flush_layer(&self, layer: u32) -> Result<()>;
    fn move_layer(&self, layer: u32, x: i32, y: i32) -> Result<()>;
    fn restack_layer(&self, layer: u32, order: i32) -> Result<()>;
    fn show_layer(&self, layer: u32, visible: bool) -> Result<()>;
    fn yield_layer(&self, layer: u32, milliseconds: u32) -> Result<()>;
    fn list_layers(&self) -> Result<Vec<LayerRow>>;
    fn destroy_layer(&self, layer: u32) -> Result<()>;
    fn open_stream(&self, layer: u32) -> Result<OwnedFd>;
    fn take_keys(&self, layer: u32, names: &[&str]) -> Result<()>;
    fn press_key(&self, name: &str) -> Result<()>;

    #[zbus(property)]
    fn controller(&self) -> Result<String>;
    #[zbus(property)]
    fn framebuffer_path(&self) -> Result<String>;
    #[zbus(property)]
    fn max_contrast(&self) -> Result<u32>;
    #[zbus(property)]
    fn capabilities(&self) -> Result<Vec<String>>;
    #[zbus(property)]
    fn power_state(&self) -> Result<String>;
    #[zbus(property)]
    fn health(&self) -> Result<String>;
    #[zbus(property)]
    fn warnings(&self) -> Result<Vec<String>>;
    #[zbus(property)]
    fn up_to_date(&self) -> Result<bool>;
    #[zbus(property)]
    fn shows_motion(&self) -> Result<bool>;
    #[zbus(property)]
    fn update_period(&self) -> Result<u32>;
    #[zbus(property)]
    fn statistics(&self) -> Result<HashMap<String, u64>>;
    #[zbus(property)]
    fn readings(&self) -> Result<HashMap<String, f64>>;
    #[zbus(property)]
    fn settings(&self) -> Result<HashMap<String, OwnedVariant>>;
    #[zbus(property)]
    fn contrast(&self) -> Result<u32>;
    #[zbus(property)]
    fn set_contrast(&self, contrast: u32) -> Result<()>;
    #[zbus(property)]
    fn backlight(&self) -> Result<u32>;
    #[zbus(property)]
    fn set_backlight(&self, percent: u32) -> Result<()>;
    #[zbus(property)]
    fn inverted(&self) -> Result<bool>;
    #[zbus(property)]
    fn set_inverted(&self, inverted: bool) -> Result<()>;
}
