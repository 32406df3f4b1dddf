//! One panel: a thread that owns its bus and its files, and the handle that others call it by.

mod checkpoint;
mod compositor;
mod departed;
pub mod device;
mod drawing;
mod error;
mod guarded;
mod holds;
mod inhibitors;
mod job_queue;
mod key_router;
mod layers;
mod overlays;
mod peripherals;
mod runtime_file;
mod sensors;
mod signal;
mod status;
mod streams;
mod text_box;
mod worker;
mod yielding;

use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Context;
use tokio::sync::{mpsc, oneshot, watch};
use tracing::info_span;

use crate::daemon::config::PanelConfig;
use crate::daemon::policy::{Event, Hold, Power, Preferences};
use crate::daemon::surface::Surface;
use crate::daemon::warning::Warning;
use crate::frame::{Bitmap, Rect};
pub use drawing::Drawing;
use error::Reply;
pub use error::{Error, Quota};
pub use guarded::Guarded;
use job_queue::JobQueue;
pub use key_router::Audience;
pub use layers::Layer;
pub use overlays::MarqueeSpec;
pub use peripherals::PeripheralIo;
pub use sensors::{Report as SensorReport, Sensors};
pub use signal::Signal;
use status::ThreadState;
pub use status::{Metrics, Status};
pub use streams::Target;
pub use text_box::{LARGEST_BOX, TextStyle};
pub use worker::Worker;
#[cfg(feature = "unstable")]
pub use {
    compositor::{Compositor, Look},
    layers::Layers,
};

/// How long a job may wait. It is far longer than any start-up, and shorter than a D-Bus client's
/// default time-out.
const JOB_TIMEOUT: Duration = Duration::from_secs(15);

/// A handle to a panel's thread. Every method queues its job before it first waits, so jobs run in
/// the order of the calls.
#[derive(Clone)]
pub struct Panel {
    job_queue: Arc<JobQueue<Worker>>,
    status: watch::Sender<Status>,
}

impl Panel {
    /// Makes the shared files and starts the thread.
    pub fn start(
        name: &str,
        shm_dir: &Path,
        config: PanelConfig,
        preferences: Preferences,
        first_picture: Bitmap,
        signals: mpsc::Sender<Signal>,
    ) -> anyhow::Result<Self> {
        let span = info_span!("panel", name = %name);
        let failure = || format!("cannot start the thread of panel {name}");
        let job_queue = Arc::new(JobQueue::new().with_context(failure)?);
        let (directory, waker) = (shm_dir.join(name), Arc::clone(&job_queue).into());
        let surface = Surface::open(&directory, &config, first_picture, waker, Instant::now())?;
        let status = watch::Sender::new(Status {
            framebuffer: surface.path(),
            preferences: Preferences {
                contrast: preferences.contrast.min(config.policy.ceilings.full),
                ..preferences
            },
            configured: config.preferences,
            config: Arc::new(config),
            hold: Hold::default(),
            power: Power::On,
            fault: Some("the first write to the chip has not finished yet".into()),
            is_up_to_date: false,
            thread_warnings: Vec::new(),
            saver_warning: None,
            thread_state: ThreadState::Running,
            metrics: Metrics::default(),
        });
        let start = || {
            let worker = span.in_scope(|| {
                Worker::new(surface, Arc::clone(&job_queue), status.clone(), signals)
            })?;
            let (span, panel) = (span.clone(), Self { job_queue, status: status.clone() });
            let ending = EndGuard(panel.clone());
            thread::Builder::new().name(format!("panel {name}")).spawn(move || {
                span.in_scope(|| worker.run());
                drop(ending);
            })?;
            Ok::<_, std::io::Error>(panel)
        };
        start().with_context(failure)
    }

    pub fn status(&self) -> watch::Ref<'_, Status> {
        self.status.borrow()
    }

    pub fn subscribe(&self) -> watch::Receiver<Status> {
        self.status.subscribe()
    }

    pub fn set_saver_warning(&self, warning: Option<Warning>) {
        self.status.send_if_modified(|status| {
            let is_news = status.saver_warning != warning;
            status.saver_warning = warning;
            is_news
        });
    }

    /// Runs `job` on the panel's thread, and returns what it does.
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Worker) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.queue(|worker, reply| drop(reply.send(job(worker)))).await
    }

    /// Runs `job`, and returns once its effect is on the wire.
    pub async fn run_and_show(
        &self,
        job: impl FnOnce(&mut Worker) -> Result<(), Error> + Send + 'static,
    ) -> Result<(), Error> {
        self.queue(|worker, reply| match job(worker) {
            Ok(()) => worker.reply_when_shown(reply),
            refused => drop(reply.send(refused)),
        })
        .await
    }

    /// Passes an event to the power policy, and returns once its effect is on the wire.
    pub async fn send_event(&self, event: Event) -> Result<(), Error> {
        self.run_and_show(move |worker| {
            worker.handle_at_once(event);
            Ok(())
        })
        .await
    }

    pub async fn flush(&self, drawer: String, rect: Rect) -> Result<(), Error> {
        self.queue(move |worker, reply| worker.drawing().flush(drawer, rect, reply)).await
    }

    /// Waits for the first attempt to set the chip up. The error is another daemon's claim on it.
    pub async fn started(&self) -> Result<(), crate::display::bus::Error> {
        let claim =
            self.run(|worker| Ok(worker.fault().filter(|error| error.is_claimed()).cloned()));
        claim.await.ok().flatten().map_or(Ok(()), Err)
    }

    /// Removes the layers and holds of a client that has disconnected.
    pub fn client_left(&self, name: String) {
        self.job_queue.post(move |worker| worker.client_left(&name));
    }

    pub fn stop(&self) {
        self.job_queue.post(Worker::stop);
        self.reach(ThreadState::Stopping);
    }

    fn reach(&self, thread_state: ThreadState) {
        self.status
            .send_modify(|status| status.thread_state = status.thread_state.max(thread_state));
    }

    async fn queue<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Worker, Reply<T>) + Send + 'static,
    ) -> Result<T, Error> {
        let stopped = || Error::Stopped("the panel has been stopped".into());
        if self.status().thread_state != ThreadState::Running {
            return Err(stopped());
        }
        let (reply, answer) = oneshot::channel();
        self.job_queue.post(|worker| job(worker, reply));
        let Ok(answer) = tokio::time::timeout(JOB_TIMEOUT, answer).await else {
            // The thread puts that right when it next tells its status.
            let fault = "the panel's SPI or I2C bus is stuck; see the kernel log";
            self.status.send_modify(|status| status.fault = Some(fault.into()));
            return Err(Error::Device(fault.into()));
        };
        answer.unwrap_or_else(|_| Err(stopped()))
    }
}

/// Reports the end of the panel's thread when it is dropped, even after a panic.
struct EndGuard(Panel);

impl Drop for EndGuard {
    fn drop(&mut self) {
        self.0.job_queue.close();
        self.0.reach(ThreadState::Ended);
    }
}
