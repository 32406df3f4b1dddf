//! A panel's D-Bus object. It checks each call's arguments and queues a job for the panel's thread.
//!
//! zbus gives each call a task. On the daemon's single-threaded runtime those start in the order
//! of arrival, and each queues its job before it first waits, so one client's calls keep their
//! order while nobody waits for another's bus.

mod arguments;
mod clients;
mod interface;
mod reports;
mod signals;
pub mod values;

use zbus::Connection;
use zbus::message::Header;

use crate::cli::Moment;
use crate::daemon::panel::{Error, Layer, Panel, Status, Worker};
use crate::daemon::policy::Event;
use crate::daemon::stored::Pictures;
use crate::frame::Bitmap;
use clients::Clients;

/// The sender name that all property setters share in the backlog, since zbus does not tell a
/// setter its caller.
const SETTERS: &str = "";

pub struct Service {
    panel: Panel,
    pictures: Pictures,
    clients: Clients,
}

impl Service {
    pub fn new(panel: Panel, pictures: Pictures) -> Self {
        Self { panel, pictures, clients: Clients::default() }
    }

    /// Runs `job` with the caller's name, and returns once its effect is on the wire.
    async fn run_and_show(
        &self,
        header: &Header<'_>,
        job: impl FnOnce(&mut Worker, &str) -> Result<(), Error> + Send + 'static,
    ) -> Result<(), Error> {
        let permit = self.clients.admit(header)?;
        let caller = permit.sender.to_owned();
        self.panel.run_and_show(move |worker| job(worker, &caller)).await
    }

    /// Runs a job that gives the caller something which must go when the caller disconnects.
    async fn acquire<T: Send + 'static>(
        &self,
        header: &Header<'_>,
        connection: &Connection,
        job: impl FnOnce(&mut Worker, String) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let permit = self.clients.admit(header)?;
        let owner = permit.sender.to_owned();
        let acquired = self.panel.run(move |worker| job(worker, owner)).await;
        self.clients.watch(connection, &self.panel, permit.sender);
        acquired
    }

    async fn send_event(&self, header: &Header<'_>, event: Event) -> Result<(), Error> {
        let _permit = self.clients.admit(header)?;
        self.panel.send_event(event).await
    }

    async fn change_layer(
        &self,
        header: &Header<'_>,
        id: u32,
        change: impl FnOnce(&mut Layer) -> Result<(), Error> + Send + 'static,
    ) -> Result<(), Error> {
        self.run_and_show(header, move |worker, caller| {
            worker.drawing().change_layer(caller, id, change)
        })
        .await
    }

    /// Runs a property setter's job. A device fault is not an error here, since the value is kept.
    async fn set_property(
        &self,
        job: impl FnOnce(&mut Worker) -> Result<(), Error> + Send + 'static,
    ) -> Result<(), Error> {
        let _permit = self.clients.admit_as(SETTERS, 1)?;
        match self.panel.run_and_show(job).await {
            Err(Error::Device(_)) => Ok(()),
            outcome => outcome,
        }
    }

    /// Returns the status once waiting setters have run, so that a read never overtakes a write.
    async fn status_after_setters(&self) -> Status {
        if self.clients.has_waiting(SETTERS) {
            let _ = self.panel.run_and_show(|_| Ok(())).await;
        }
        self.panel.status().clone()
    }

    /// Stores or forgets a remembered picture, on a thread that may wait for a slow SD card.
    async fn store(&self, moment: Moment, picture: Option<Bitmap>) -> Result<(), Error> {
        let pictures = self.pictures.clone();
        let stored = tokio::task::spawn_blocking(move || pictures.store(moment, picture.as_ref()));
        Ok(stored.await.map_err(std::io::Error::other)??)
    }

    fn framebuffer(&self) -> Bitmap {
        self.panel.status().config.blank_framebuffer()
    }
}
