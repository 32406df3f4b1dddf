//! Sleeping before the system suspends. Where there is no logind, nothing happens.

use futures_util::StreamExt;
use tokio::sync::{mpsc, oneshot};
use tracing::debug;
use zbus::Connection;
use zbus::wire::OwnedFd;

use crate::service::peers;

const NAME: &str = "org.freedesktop.login1";
const PATH: &str = "/org/freedesktop/login1";
const MANAGER: &str = "org.freedesktop.login1.Manager";

/// Whether the system is going down or has come back, and where to say that the panels are ready.
pub type Suspension = (bool, oneshot::Sender<()>);

pub async fn follow(connection: Connection, daemon: mpsc::Sender<Suspension>) -> zbus::Result<()> {
    let rule = format!("sender='{NAME}',interface='{MANAGER}',member='PrepareForSleep'");
    let mut signals = peers::signals(&connection, &rule).await?;
    let take_lock = async || {
        let request = ("sleep", "pagefb", "Putting the panels to sleep", "delay");
        let reply =
            connection.call_method(Some(NAME), PATH, Some(MANAGER), "Inhibit", &request).await;
        let lock = reply.and_then(|reply| reply.body().deserialize::<OwnedFd>());
        lock.inspect_err(|error| debug!("no delay lock from logind: {error}")).ok()
    };
    let mut lock = take_lock().await;
    while let Some(signal) = signals.next().await {
        let suspending: bool = signal.body().deserialize()?;
        let (done, finished) = oneshot::channel();
        if daemon.send((suspending, done)).await.is_ok() {
            let _ = finished.await;
        }
        drop(lock.take());
        if !suspending {
            lock = take_lock().await;
        }
    }
    Ok(())
}
