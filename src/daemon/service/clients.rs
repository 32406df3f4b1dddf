//! Tracks D-Bus clients: how many calls each has waiting, and when an owner of layers disconnects.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use futures_util::StreamExt;
use tracing::warn;
use zbus::Connection;
use zbus::fdo::DBusProxy;
use zbus::message::Header;
use zbus::names::BusName;

use crate::daemon::panel::{Error, Panel, Quota};

/// The limit on waiting calls. A call counts once, and once more for each KiB that it carries.
const BACKLOG: Quota = Quota { what: "calls waiting", each: 2048, all: 8192 };

#[derive(Default)]
pub struct Clients(Arc<Mutex<Backlog>>);

#[derive(Default)]
struct Backlog {
    waiting: HashMap<String, usize>,
    total: usize,
    /// The clients that own layers or holds, with their process IDs once those are known.
    watched: HashMap<String, Option<u32>>,
}

/// A call's place in the backlog, given up when dropped.
pub struct Permit<'a> {
    clients: &'a Clients,
    pub sender: &'a str,
    weight: usize,
}

impl Clients {
    pub fn admit<'a>(&'a self, header: &'a Header<'_>) -> Result<Permit<'a>, Error> {
        let sender = header.sender().map_or("", |name| name.as_str());
        self.admit_as(sender, 1 + header.primary().body_len() as usize / 1024)
    }

    pub fn admit_as<'a>(&'a self, sender: &'a str, weight: usize) -> Result<Permit<'a>, Error> {
        let mut backlog = lock(&self.0);
        BACKLOG.check(backlog.waiting.get(sender).copied().unwrap_or(0), backlog.total)?;
        *backlog.waiting.entry(sender.into()).or_default() += weight;
        backlog.total += weight;
        Ok(Permit { clients: self, sender, weight })
    }

    pub fn has_waiting(&self, sender: &str) -> bool {
        lock(&self.0).waiting.contains_key(sender)
    }

    /// A client's process ID, or 0 if D-Bus does not give it.
    pub async fn pid_of(&self, connection: &Connection, name: &str) -> u32 {
        if let Some(&Some(pid)) = lock(&self.0).watched.get(name) {
            return pid;
        }
        let pid = process_id(connection, name).await.unwrap_or(0);
        lock(&self.0).watched.entry(name.into()).and_modify(|known| *known = Some(pid));
        pid
    }

    /// Removes a client's layers and holds when it disconnects. The match rule names that one
    /// client, so that other clients do not wake the daemon.
    pub fn watch(&self, connection: &Connection, panel: &Panel, name: &str) {
        if lock(&self.0).watched.contains_key(name) {
            return;
        }
        lock(&self.0).watched.insert(name.into(), None);
        let (backlog, connection) = (Arc::clone(&self.0), connection.clone());
        let (panel, name) = (panel.clone(), name.to_owned());
        tokio::spawn(async move {
            if let Err(error) = departure(&connection, &name).await {
                warn!("cannot follow client {name}, so its layers are removed: {error}");
            }
            lock(&backlog).watched.remove(&name);
            panel.client_left(name);
        });
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        let mut backlog = lock(&self.clients.0);
        backlog.total -= self.weight;
        match backlog.waiting.get_mut(self.sender) {
            Some(waiting) if *waiting > self.weight => *waiting -= self.weight,
            _ => drop(backlog.waiting.remove(self.sender)),
        }
    }
}

async fn process_id(connection: &Connection, name: &str) -> zbus::Result<u32> {
    let dbus = DBusProxy::new(connection).await?;
    Ok(dbus.get_connection_unix_process_id(BusName::try_from(name)?).await?)
}

async fn departure(connection: &Connection, name: &str) -> zbus::Result<()> {
    let dbus = DBusProxy::new(connection).await?;
    let mut changes = dbus.receive_name_owner_changed_with_args(&[(0, name)]).await?;
    // It may have left before the match was in place.
    if dbus.name_has_owner(BusName::try_from(name)?).await? {
        changes.next().await;
    }
    Ok(())
}

fn lock(backlog: &Mutex<Backlog>) -> MutexGuard<'_, Backlog> {
    backlog.lock().unwrap_or_else(PoisonError::into_inner)
}
