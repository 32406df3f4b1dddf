//! An app's tie to a panel, which outlasts bus faults and restarts of the daemon or of D-Bus.
//!
//! While the daemon is away, a call waits for it, for `PATIENCE` from when it went. After that, a
//! call only notes what it wanted. Whoever reconnects first, a call or the lost link's thread, puts
//! everything back.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::link::{Activation, Daemon, Description, Link};
use super::proxy::PanelProxy;
use super::resources::{Change, LayerState, Resources};
use super::signals::{Listeners, Signal};
use super::{Bus, Error};

/// Enough for an upgrade, or for systemd to start a daemon that has died.
const PATIENCE: Duration = Duration::from_secs(5);
/// Between tries. It also stands in for the bus, so that a drawing loop does not spin.
pub(super) const PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// Trouble that returns sooner than this is the same trouble, and has been warned of.
const QUIET_PERIOD: Duration = Duration::from_secs(60);

pub(super) struct Session {
    bus: Bus,
    pub panel: Description,
    pub listeners: Arc<Listeners>,
    this: Weak<Self>,
    state: Mutex<State>,
}

#[derive(Default)]
pub(super) struct State {
    pub resources: Resources,
    pub strict: bool,
    link: Option<Link>,
    is_recovering: bool,
    away_since: Option<Instant>,
    last_trouble: Option<Instant>,
}

impl Session {
    pub fn open(bus: &Bus, name: Option<&str>, activation: Activation) -> Result<Arc<Self>, Error> {
        let daemon = Daemon::find(bus, activation)?;
        let panel = daemon.panel(name)?;
        let session = Arc::new_cyclic(|this| Self {
            bus: bus.clone(),
            panel,
            listeners: Arc::default(),
            this: this.clone(),
            state: Mutex::default(),
        });
        session.attach(daemon, &mut session.lock())?;
        Ok(session)
    }

    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The present daemon's panel, after one try at reconnecting if need be.
    pub fn proxy(&self, state: &mut State) -> Result<PanelProxy<'static>, Error> {
        if let Some(link) = state.link.as_ref().filter(|link| !link.is_lost()) {
            return Ok(link.proxy.clone());
        }
        state.link = None;
        let daemon = Daemon::find(&self.bus, Activation::Leave)?;
        let Description { name, size, depth } = daemon.panel(Some(&self.panel.name))?;
        if (size, depth) != (self.panel.size, self.panel.depth) {
            let (width, height, bits) = (size.width, size.height, depth.bits());
            return Err(Error::other(format!(
                "panel {name} is now {width}x{height} at {bits} bpp; start this program again"
            )));
        }
        self.attach(daemon, state)
    }

    /// Makes a call, and makes it again if the daemon goes and comes back in time.
    pub fn ask<T>(
        &self,
        call: impl Fn(&PanelProxy<'static>, &mut Resources) -> Result<T, Error>,
    ) -> Result<T, Error> {
        loop {
            let mut state = self.lock();
            let error =
                match self.proxy(&mut state).and_then(|proxy| call(&proxy, &mut state.resources)) {
                    Err(error) if error.is_outage() => error,
                    outcome => return outcome,
                };
            state.link = None;
            let away_since = *state.away_since.get_or_insert_with(Instant::now);
            if state.strict {
                return Err(error);
            }
            state.warn(&error);
            drop(state);
            sleep(PAUSE);
            if away_since.elapsed() >= PATIENCE {
                return Err(error);
            }
        }
    }

    /// Tells whether the daemon has the change. If not, it will get it when it is back.
    pub fn change(&self, change: Change) -> Result<bool, Error> {
        let made = self.excuse(self.ask(|proxy, _| change.make(proxy)))?;
        if !made {
            let mut state = self.lock();
            state.resources.defer(change);
            // It may have come back meanwhile, and then nothing else would look at the backlog.
            if state.link.take().is_some() {
                let _ = self.proxy(&mut state);
            }
        }
        Ok(made)
    }

    /// Notes a change to a layer, and then sends it.
    pub fn change_layer(
        &self,
        key: u64,
        note: impl FnOnce(&mut LayerState),
        send: impl Fn(&PanelProxy<'static>, &LayerState) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.lock().resources.layers.get_mut(&key).map(note);
        let sent = self.ask(|proxy, resources| {
            resources
                .layers
                .get(&key)
                .map_or(Ok(()), |layer| send(proxy, layer).map_err(Error::of_layer))
        });
        self.excuse(sent).map(drop)
    }

    pub fn take_keys(&self, key: u64, names: &'static [&'static str]) -> Result<(), Error> {
        self.change_layer(
            key,
            |layer| layer.keys = names,
            |proxy, layer| super::wait(proxy.take_keys(layer.number(), names)),
        )
    }

    pub fn remove_layer(&self, key: u64) {
        let mut state = self.lock();
        if let (Some(layer), Some(link)) = (state.resources.layers.remove(&key), &state.link) {
            // If this fails, the daemon is gone and the layer with it.
            let _ = super::wait(link.proxy.destroy_layer(layer.number()));
        }
    }

    /// Lets an outage or a bus fault pass, unless the app is strict. False for an outage.
    fn excuse(&self, outcome: Result<(), Error>) -> Result<bool, Error> {
        let Err(error) = outcome else { return Ok(true) };
        let mut state = self.lock();
        if state.strict || !(error.is_outage() || error.is_bus_fault()) {
            return Err(error);
        }
        state.warn(&error);
        drop(state);
        sleep(PAUSE);
        Ok(error.is_bus_fault())
    }

    fn attach(&self, daemon: Daemon, state: &mut State) -> Result<PanelProxy<'static>, Error> {
        let this = self.this.clone();
        let link = daemon
            .link(&self.panel.name, Arc::clone(&self.listeners), move || Self::recover(&this))?;
        state.resources.restore(&link.proxy)?;
        state.away_since = None;
        self.listeners.tell(&Signal::Changed);
        Ok(state.link.insert(link).proxy.clone())
    }

    /// Reconnects for an app that may make no call for a long time. One thread does that at a time.
    fn recover(this: &Weak<Self>) {
        if this
            .upgrade()
            .is_none_or(|session| std::mem::replace(&mut session.lock().is_recovering, true))
        {
            return;
        }
        let mut pause = PAUSE;
        loop {
            sleep(pause);
            pause = LONGEST_PAUSE.min(2 * pause);
            let Some(session) = this.upgrade() else { return };
            let mut state = session.lock();
            if session.proxy(&mut state).is_ok() {
                state.is_recovering = false;
                return;
            }
        }
    }
}

impl State {
    fn warn(&mut self, error: &Error) {
        if self
            .last_trouble
            .replace(Instant::now())
            .is_none_or(|last| last.elapsed() >= QUIET_PERIOD)
        {
            let _ =
                writeln!(io::stderr(), "pagefb: warning: {error} (carrying on until it is back)");
        }
    }
}
