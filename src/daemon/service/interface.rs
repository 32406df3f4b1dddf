//! The members of `org.pagefb1.Panel`.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use serde_bytes::ByteBuf;
use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::wire::OwnedFd;
use zbus::{Connection, Variant, interface};

use super::values::{self, Options};
use super::{Service, arguments, reports};
use crate::client::{Key, KeyAction, LayerRow};
use crate::daemon::panel::{Error, Layer, Target, Worker};
use crate::daemon::policy::{Event, Power};
use crate::frame::Rect;
use crate::text::{BuiltIn, notice};

#[interface(name = "org.pagefb1.Panel")]
impl Service {
    async fn flush(&self, #[zbus(header)] header: Header<'_>) -> Result<(), Error> {
        let permit = self.clients.admit(&header)?;
        self.panel.flush(permit.sender.into(), Rect::EVERYTHING).await
    }

    async fn flush_rect(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        let permit = self.clients.admit(&header)?;
        self.panel.flush(permit.sender.into(), Rect::new(x, y, width, height)).await
    }

    async fn clear(&self, #[zbus(header)] header: Header<'_>) -> Result<(), Error> {
        self.draw(&header, |drawing| drawing.fill(Rect::EVERYTHING, 0)).await
    }

    async fn fill_rect(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        level: u8,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        self.draw(&header, move |drawing| drawing.fill(Rect::new(x, y, width, height), level)).await
    }

    async fn write_rect(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        pixels: &[u8],
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        let source = arguments::bitmap(width, height, self.panel.status().config.depth, pixels)?;
        self.draw(&header, move |drawing| drawing.write(x, y, &source)).await
    }

    async fn show_text(&self, text: &str, #[zbus(header)] header: Header<'_>) -> Result<(), Error> {
        let text = arguments::text(text)?;
        self.draw(&header, move |drawing| drawing.show_text(&text)).await
    }

    async fn draw_text(
        &self,
        x: i32,
        y: i32,
        text: &str,
        options: Options,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        let (text, style) = (arguments::text(text)?, arguments::text_style(&options)?);
        self.draw(&header, move |drawing| drawing.draw_text(x, y, &text, style)).await
    }

    async fn draw_marquee(
        &self,
        place: (i32, i32, u32, u32),
        strip_width: u32,
        pixels: &[u8],
        options: Options,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        let (rect, depth) =
            (Rect::new(place.0, place.1, place.2, place.3), self.panel.status().config.depth);
        let strip = arguments::bitmap(strip_width, rect.height, depth, pixels)?;
        let marquee = arguments::marquee(rect, strip, &options)?;
        self.draw(&header, move |drawing| drawing.draw_marquee(marquee)).await
    }

    async fn notify(
        &self,
        text: &str,
        milliseconds: u32,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        let text = arguments::text(text)?;
        let time = arguments::notice_time(milliseconds)?;
        self.run_and_show(&header, move |worker, _| {
            let picture = notice(&text, &BuiltIn::NORMAL, worker.drawing().picture());
            worker.notify(picture, time)
        })
        .await
    }

    async fn notify_picture(
        &self,
        width: u32,
        height: u32,
        pixels: &[u8],
        milliseconds: u32,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        let picture = arguments::notice(width, height, self.panel.status().config.depth, pixels)?;
        let time = arguments::notice_time(milliseconds)?;
        self.run_and_show(&header, move |worker, _| worker.notify(picture, time)).await
    }

    #[zbus(out_args("width", "height", "bpp", "pixels"))]
    async fn screenshot(
        &self,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(u32, u32, u8, ByteBuf), Error> {
        let _permit = self.clients.admit(&header)?;
        let picture = self.panel.run(|worker| Ok(worker.screenshot())).await?;
        let Rect { width, height, .. } = picture.bounds();
        Ok((width, height, picture.depth().bits() as u8, ByteBuf::from(picture.bytes())))
    }

    async fn wake(&self, #[zbus(header)] header: Header<'_>) -> Result<(), Error> {
        self.send_event(&header, Event::Wake).await
    }

    async fn standby(&self, #[zbus(header)] header: Header<'_>) -> Result<(), Error> {
        self.send_event(&header, Event::Request(Power::Standby)).await
    }

    async fn sleep(&self, #[zbus(header)] header: Header<'_>) -> Result<(), Error> {
        self.send_event(&header, Event::Request(Power::Sleep)).await
    }

    async fn reset(&self, #[zbus(header)] header: Header<'_>) -> Result<(), Error> {
        let _permit = self.clients.admit(&header)?;
        let reset = |worker: &mut Worker| {
            worker.reset();
            Ok(())
        };
        self.panel.run_and_show(reset).await
    }

    #[zbus(out_args("handle"))]
    async fn inhibit(
        &self,
        reason: &str,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<OwnedFd, Error> {
        arguments::reason(reason)?;
        let permit = self.clients.admit(&header)?;
        let owner = permit.sender.to_owned();
        Ok(self.panel.run(|worker| worker.inhibitors().add(owner)).await?.into())
    }

    async fn hold(
        &self,
        settings: Options,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] connection: &Connection,
    ) -> Result<(), Error> {
        let hold = arguments::hold(&settings, &self.panel.status().config)?;
        let permit = self.clients.admit(&header)?;
        let owner = permit.sender.to_owned();
        let held = self.panel.run_and_show(move |worker| worker.holds().set(owner, hold)).await;
        self.clients.watch(connection, &self.panel, permit.sender);
        held
    }

    async fn configure(
        &self,
        settings: Options,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        let changes = values::table(&settings)?;
        self.run_and_show(&header, move |worker, _| worker.tune(&changes)).await
    }

    async fn remember(
        &self,
        moment: &str,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        let (moment, _permit) = (arguments::moment(moment)?, self.clients.admit(&header)?);
        self.store(moment, Some(self.panel.run(|worker| Ok(worker.picture())).await?)).await
    }

    async fn forget(&self, moment: &str, #[zbus(header)] header: Header<'_>) -> Result<(), Error> {
        let (moment, _permit) = (arguments::moment(moment)?, self.clients.admit(&header)?);
        self.store(moment, None).await
    }

    async fn set_icons(
        &self,
        bits: Vec<u8>,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        self.run_and_show(&header, move |worker, _| worker.set_icons(&bits)).await
    }

    #[zbus(out_args("layer", "buffer", "stride"))]
    #[expect(clippy::too_many_arguments, reason = "the method's signature on the bus")]
    async fn create_layer(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        order: i32,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] connection: &Connection,
    ) -> Result<(u32, OwnedFd, u32), Error> {
        let permit = self.clients.admit(&header)?;
        let (owner, rect) = (permit.sender.to_owned(), Rect::new(x, y, width, height));
        let created =
            self.panel.run(move |worker| worker.drawing().create_layer(owner, rect, order)).await;
        self.clients.watch(connection, &self.panel, permit.sender);
        created.map(|(id, buffer, stride)| (id, buffer.into(), stride))
    }

    async fn flush_layer(
        &self,
        layer: u32,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        self.change_layer(&header, layer, |layer| layer.flush()).await
    }

    async fn write_layer(
        &self,
        layer: u32,
        pixels: &[u8],
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        let pixels = arguments::pixels(pixels)?;
        self.change_layer(&header, layer, move |layer| {
            let (Rect { width, height, .. }, depth) = (layer.place(), layer.picture().depth());
            arguments::bitmap(width, height, depth, &pixels).map(|picture| layer.show(&picture))
        })
        .await
    }

    async fn yield_layer(
        &self,
        layer: u32,
        milliseconds: u32,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        self.change_layer(&header, layer, move |layer| {
            layer.yielding.set_time(Duration::from_millis(milliseconds.into()), Instant::now());
            Ok(())
        })
        .await
    }

    #[zbus(out_args("layers"))]
    async fn list_layers(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] connection: &Connection,
    ) -> Result<Vec<LayerRow>, Error> {
        let _permit = self.clients.admit(&header)?;
        let mut rows = self.panel.run(|worker| Ok(reports::layers(worker.drawing()))).await?;
        for (_, owner, pid, ..) in &mut rows {
            *pid = self.clients.pid_of(connection, owner).await;
        }
        Ok(rows)
    }

    async fn move_layer(
        &self,
        layer: u32,
        x: i32,
        y: i32,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        self.change_layer(&header, layer, move |layer| {
            layer.position = (x, y);
            Ok(())
        })
        .await
    }

    async fn restack_layer(
        &self,
        layer: u32,
        order: i32,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        self.change_layer(&header, layer, move |layer| {
            layer.order = order;
            Ok(())
        })
        .await
    }

    async fn show_layer(
        &self,
        layer: u32,
        visible: bool,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        self.change_layer(&header, layer, move |layer| {
            layer.hidden = !visible;
            Ok(())
        })
        .await
    }

    async fn destroy_layer(
        &self,
        layer: u32,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        self.run_and_show(&header, move |worker, caller| {
            worker.drawing().destroy_layer(caller, layer)
        })
        .await
    }

    #[zbus(out_args("socket"))]
    async fn open_stream(
        &self,
        layer: u32,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<OwnedFd, Error> {
        let permit = self.clients.admit(&header)?;
        let target =
            Target { owner: permit.sender.to_owned(), layer: (layer != 0).then_some(layer) };
        Ok(self.panel.run(|worker| worker.open_stream(target)).await?.into())
    }

    async fn take_keys(
        &self,
        layer: u32,
        names: Vec<String>,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        arguments::key_names(&names)?;
        let permit = self.clients.admit(&header)?;
        let owner = permit.sender.to_owned();
        let take = |layer: &mut Layer| {
            layer.keys = names;
            Ok(())
        };
        self.panel.run(move |worker| worker.drawing().change_layer(&owner, layer, take)).await
    }

    async fn press_key(&self, name: &str, #[zbus(header)] header: Header<'_>) -> Result<(), Error> {
        arguments::key_names(&[name])?;
        let keys = [KeyAction::Press, KeyAction::Release].map(|action| Key::new(name, action));
        let _permit = self.clients.admit(&header)?;
        let press = |worker: &mut Worker| {
            keys.into_iter().for_each(|key| worker.key(key));
            Ok(())
        };
        self.panel.run_and_show(press).await
    }

    #[zbus(signal)]
    pub(super) async fn key(
        emitter: &SignalEmitter<'_>,
        name: &str,
        action: &str,
    ) -> zbus::Result<()>;

    #[zbus(signal)]
    pub(super) async fn layer_key(
        emitter: &SignalEmitter<'_>,
        layer: u32,
        name: &str,
        action: &str,
    ) -> zbus::Result<()>;

    #[zbus(signal)]
    pub(super) async fn hold_ended(emitter: &SignalEmitter<'_>, setting: &str) -> zbus::Result<()>;

    #[zbus(property(emits_changed_signal = "const"))]
    fn controller(&self) -> &'static str {
        self.panel.status().config.setup.chip.name
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn width(&self) -> u32 {
        self.framebuffer().bounds().width
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn height(&self) -> u32 {
        self.framebuffer().bounds().height
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn bits_per_pixel(&self) -> u8 {
        self.framebuffer().depth().bits() as u8
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn stride(&self) -> u32 {
        self.framebuffer().stride() as u32
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn framebuffer_path(&self) -> String {
        self.panel.status().framebuffer.to_string_lossy().into_owned()
    }

    #[zbus(property)]
    fn max_contrast(&self) -> u32 {
        self.panel.status().config.policy.ceilings.full.into()
    }

    #[zbus(property)]
    fn capabilities(&self) -> Vec<String> {
        self.panel.status().config.capabilities()
    }

    #[zbus(property)]
    fn power_state(&self) -> &'static str {
        self.panel.status().power.name()
    }

    #[zbus(property)]
    fn health(&self) -> String {
        self.panel.status().trouble().map_or_else(|| "ok".into(), |fault| format!("error: {fault}"))
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn statistics(&self) -> HashMap<&'static str, u64> {
        reports::statistics(&self.panel.status())
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn readings(&self) -> HashMap<&'static str, f64> {
        reports::readings(&self.panel.status())
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn settings(&self) -> HashMap<String, Variant<'static>> {
        reports::settings(&self.panel.status())
    }

    #[zbus(property)]
    async fn contrast(&self) -> u32 {
        let status = self.status_after_setters().await;
        status.hold.contrast.unwrap_or(status.preferences.contrast).into()
    }

    #[zbus(property)]
    async fn set_contrast(&self, contrast: u32) -> Result<(), Error> {
        self.set_property(move |worker| {
            arguments::contrast(contrast, worker.config()).map(|step| worker.set_contrast(step))
        })
        .await
    }

    #[zbus(property)]
    async fn backlight(&self) -> u32 {
        let status = self.status_after_setters().await;
        status.hold.backlight.unwrap_or(status.preferences.backlight).into()
    }

    #[zbus(property)]
    async fn set_backlight(&self, percent: u32) -> Result<(), Error> {
        self.set_property(move |worker| {
            arguments::backlight(percent, worker.config()).map(|it| worker.set_backlight(it))
        })
        .await
    }

    #[zbus(property)]
    async fn inverted(&self) -> bool {
        self.status_after_setters().await.preferences.inverted
    }

    #[zbus(property)]
    async fn set_inverted(&self, inverted: bool) -> Result<(), Error> {
        self.set_property(move |worker| {
            worker.set_inverted(inverted);
            Ok(())
        })
        .await
    }
}
