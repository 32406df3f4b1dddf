//! Puts the panels to sleep before the system suspends. Without logind, it does nothing.

use futures_util::StreamExt;
use tokio::sync::{mpsc, oneshot};
use tracing::debug;
use zbus::Connection;
use zbus::proxy::CacheProperties;
use zbus::wire::OwnedFd;

/// Whether the system is going down or has come back, and where to say that the panels are ready.
pub type Suspension = (bool, oneshot::Sender<()>);

#[zbus::proxy(
    interface = "org.freedesktop.login1.Manager",
    default_service = "org.freedesktop.login1",
    default_path = "/org/freedesktop/login1"
)]
trait Manager {
    fn inhibit(&self, what: &str, who: &str, why: &str, mode: &str) -> zbus::Result<OwnedFd>;

    #[zbus(signal)]
    fn prepare_for_sleep(&self, start: bool) -> zbus::Result<()>;
}

pub async fn follow(connection: Connection, daemon: mpsc::Sender<Suspension>) -> zbus::Result<()> {
    let manager =
        ManagerProxy::builder(&connection).cache_properties(CacheProperties::No).build().await?;
    let mut signals = manager.receive_prepare_for_sleep().await?;
    let take_lock = async || {
        let lock = manager.inhibit("sleep", "pagefb", "Putting the panels to sleep", "delay").await;
        lock.inspect_err(|error| debug!("no delay lock from logind: {error}")).ok()
    };
    let mut lock = take_lock().await;
    while let Some(signal) = signals.next().await {
        let suspending = signal.args()?.start;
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
