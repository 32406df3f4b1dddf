//! The running panels, each with its object on the bus and its saved state.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use futures_util::future::join_all;
use tokio::sync::{Notify, mpsc, oneshot};
use tokio::task::JoinHandle;
use tracing::{error, info, warn};
use zbus::Connection;

use super::stored::{Pictures, StateFile};
use crate::cli::Moment;
use crate::client::panel_path;
use crate::daemon::config::{DaemonConfig, PanelConfig};
use crate::daemon::panel::Panel;
use crate::daemon::policy::Event;
use crate::daemon::service::Service;

/// Long enough for a chip to discharge, and well inside systemd's patience.
const STOP_TIMEOUT: Duration = Duration::from_secs(5);

/// Key events that wait for the message bus. It is more than all waiting calls can make.
const KEY_BACKLOG: usize = 1 << 15;

struct Running {
    panel: Panel,
    ended: oneshot::Receiver<()>,
    announcer: JoinHandle<zbus::Result<()>>,
    saver: JoinHandle<()>,
    stop_saver: oneshot::Sender<()>,
}

pub struct Panels {
    connection: Connection,
    config: DaemonConfig,
    running: BTreeMap<String, Running>,
    /// Told whenever a panel's status changes.
    pub status_changed: Arc<Notify>,
}

impl Panels {
    pub fn new(connection: Connection, config: DaemonConfig) -> Self {
        Self { connection, config, running: BTreeMap::new(), status_changed: Arc::default() }
    }

    pub fn config(&self) -> &DaemonConfig {
        &self.config
    }

    /// Starts the panels side by side, and returns when each has had its first try at its chip.
    pub async fn start(&mut self, panels: BTreeMap<String, PanelConfig>) -> anyhow::Result<()> {
        for (name, config) in panels {
            self.add(&name, config).await?;
        }
        for (name, running) in &self.running {
            running.panel.started().await.with_context(|| format!("panel {name}"))?;
        }
        Ok(())
    }

    /// A panel whose hardware and framebuffer are unchanged keeps running, with its layers.
    pub async fn reload(&mut self, mut panels: BTreeMap<String, PanelConfig>) {
        let mut leaving = Vec::new();
        for (name, running) in &self.running {
            let stays = panels
                .get(name)
                .is_some_and(|new| running.panel.status().config.same_hardware(new));
            match panels.remove_entry(name) {
                Some((_, new)) if stays => {
                    drop(running.panel.apply(|worker| worker.reload(new)).await)
                }
                changed => {
                    panels.extend(changed);
                    leaving.push(name.clone());
                }
            }
        }
        self.remove(leaving).await;
        for (name, config) in panels {
            match self.add(&name, config).await {
                Ok(panel) => drop(panel.started().await),
                Err(error) => error!("panel {name}: {error:#}"),
            }
        }
    }

    pub async fn stop(&mut self) {
        self.remove(self.running.keys().cloned().collect()).await;
    }

    pub async fn suspend(&self, suspended: bool) {
        let tell = |running: &Running| {
            let panel = running.panel.clone();
            async move { panel.apply(move |worker| worker.switch(Event::Suspended(suspended))).await }
        };
        join_all(self.running.values().map(tell)).await;
    }

    pub fn handles(&self) -> Vec<(String, Panel)> {
        self.running.iter().map(|(name, running)| (name.clone(), running.panel.clone())).collect()
    }

    /// One line for `systemctl status`.
    pub fn summary(&self) -> String {
        let describe = |(name, running): (&String, &Running)| {
            let status = running.panel.status();
            let state = status.fault.as_deref().unwrap_or(status.power.name());
            format!("{name} ({}): {state}", status.config.setup.chip.name).replace('\n', " ")
        };
        match self.running.is_empty() {
            true => "no panel is configured, so no pin is driven; name one in the config file and reload".into(),
            false => self.running.iter().map(describe).collect::<Vec<_>>().join("; "),
        }
    }

    async fn add(&mut self, name: &str, config: PanelConfig) -> anyhow::Result<Panel> {
        let state = StateFile::new(&self.config.state_dir, name);
        let preferences = state.load(&config);
        let (pictures, blank) =
            (Pictures::new(&self.config.state_dir, name), config.blank_framebuffer());
        let first_picture = pictures.load(Moment::Boot, &blank).unwrap_or(blank);
        // At a halt, nobody would hear what is wrong with it.
        pictures.load(Moment::Halt, &first_picture);
        let (key_signals, keys) = mpsc::channel(KEY_BACKLOG);
        let (panel, ended) = Panel::start(
            name,
            &self.config.shm_dir,
            config,
            preferences,
            first_picture,
            key_signals,
        )?;
        let (server, path) = (self.connection.object_server(), panel_path(name));
        server.at(path.as_str(), Service::new(panel.clone(), pictures)).await?;
        let service = server.interface::<_, Service>(path.as_str()).await?;
        tokio::spawn(Service::signal_keys(service.signal_emitter().to_owned(), keys));
        let status_changed = Arc::clone(&self.status_changed);
        let announcer =
            tokio::spawn(Service::announce(service, move || status_changed.notify_one()));
        let (stop_saver, stop) = oneshot::channel();
        let saver = tokio::spawn(state.keep(panel.subscribe(), stop));
        info!("panel {name}: framebuffer at {}", panel.status().framebuffer.display());
        self.running.insert(
            name.into(),
            Running { panel: panel.clone(), ended, announcer, saver, stop_saver },
        );
        Ok(panel)
    }

    async fn remove(&mut self, names: Vec<String>) {
        let leaving: Vec<_> =
            names.iter().filter_map(|name| self.running.remove_entry(name)).collect();
        let server = self.connection.object_server();
        let stop = async |(name, running): (String, Running)| {
            running.announcer.abort();
            running.panel.stop();
            drop(running.stop_saver);
            let finish = async {
                let _ = tokio::join!(running.ended, running.saver);
                let _ = server.remove::<Service, _>(panel_path(&name).as_str()).await;
            };
            if tokio::time::timeout(STOP_TIMEOUT, finish).await.is_err() {
                warn!("panel {name} did not stop in time; its bus may be stuck");
            }
        };
        join_all(leaving.into_iter().map(stop)).await;
    }
}
