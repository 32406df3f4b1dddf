//! Tracks whether the daemon is running, and decides when to retry, give up and warn.

use std::time::{Duration, Instant};

/// The time limit of one call, with all its retries. It equals the system bus's reply time-out.
pub(super) const CALL_TIMEOUT: Duration = Duration::from_secs(25);
/// How long calls wait for a missing daemon. It covers an upgrade, or a restart after a crash.
pub(super) const OUTAGE_TIMEOUT: Duration = Duration::from_secs(5);
/// The shortest pause between tries. A failed drawing call also takes this long, so that a drawing
/// loop does not spin.
pub(super) const PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE_OF_A_CALL: Duration = Duration::from_millis(400);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// The time within which a repeated fault gets no new warning.
const QUIET_PERIOD: Duration = Duration::from_secs(60);

pub(super) struct Presence {
    state: State,
    /// The pause before the next try in the background.
    pause: Duration,
    last_trouble: Option<Instant>,
}

#[derive(Clone, Copy)]
enum State {
    Linked { since: Instant },
    Away { since: Instant, next_try: Instant },
}

/// The retry state of one call.
pub(super) struct Call {
    pub deadline: Instant,
    /// When to stop retrying. The first failure sets it, so a daemon that keeps restarting cannot
    /// prolong the call.
    gives_up_at: Option<Instant>,
    pause: Duration,
}

/// What a call does when it has found the daemon away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Next {
    TryAgainAfter(Duration),
    GiveUpAfter(Duration),
}

impl Call {
    pub fn new(now: Instant) -> Self {
        Self { deadline: now + CALL_TIMEOUT, gives_up_at: None, pause: PAUSE }
    }
}

impl Presence {
    pub fn new(now: Instant) -> Self {
        Self { state: State::Linked { since: now }, pause: PAUSE, last_trouble: None }
    }

    /// Records that there is a new link, and that everything has been restored.
    pub fn linked(&mut self, now: Instant) {
        self.state = State::Linked { since: now };
    }

    /// Records that the link has gone or could not be made. Returns when the outage began.
    pub fn lost(&mut self, now: Instant) -> Instant {
        let (since, has_lasted) = match self.state {
            State::Linked { since } => (now, since + LONGEST_PAUSE <= now),
            State::Away { since, .. } => (since, false),
        };
        self.pause = if has_lasted { PAUSE } else { LONGEST_PAUSE.min(2 * self.pause) };
        self.state = State::Away { since, next_try: now + self.pause };
        since
    }

    /// When to reconnect for an app that makes no call.
    pub fn next_try(&self) -> Option<Instant> {
        match self.state {
            State::Linked { .. } => None,
            State::Away { next_try, .. } => Some(next_try),
        }
    }

    /// Records that `call` found the daemon missing, and decides what the call does next.
    pub fn call_failed(&mut self, call: &mut Call, now: Instant) -> Next {
        let since = self.lost(now);
        let gives_up_at =
            *call.gives_up_at.get_or_insert(call.deadline.min(since + OUTAGE_TIMEOUT));
        let pause = call.pause;
        call.pause = LONGEST_PAUSE_OF_A_CALL.min(2 * pause);
        match gives_up_at.saturating_duration_since(now) {
            left if left > PAUSE => Next::TryAgainAfter(pause.min(left)),
            _ => Next::GiveUpAfter(PAUSE.min(call.deadline.saturating_duration_since(now))),
        }
    }

    /// Records a fault, and returns whether it deserves a warning.
    pub fn is_news(&mut self, now: Instant) -> bool {
        self.last_trouble.replace(now).is_none_or(|last| last + QUIET_PERIOD <= now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What becomes of a try.
    #[derive(Clone, Copy)]
    enum Fate {
        Answered,
        /// There is no bus, no daemon or no panel, or the panel has another size.
        NoLink,
        /// The link is made, and the call itself ends it.
        LinkEnds,
        Hangs,
    }

    #[test]
    fn whatever_the_daemon_does_calls_end_in_time_and_tries_keep_their_distance() {
        use Fate::*;
        for seed in 0..500 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut now = Instant::now();
            let mut presence = Presence::new(now);
            for _ in 0..20 {
                let (started, mut call, mut tries) = (now, Call::new(now), 0);
                let fates = [Answered, NoLink, LinkEnds, Hangs];
                let (usual, mut has_hung) = (rng.choice(fates).unwrap(), false);
                loop {
                    tries += 1;
                    match if rng.u8(..8) == 0 { rng.choice(fates).unwrap() } else { usual } {
                        Answered => break presence.linked(now),
                        NoLink => {}
                        LinkEnds => presence.linked(now),
                        Hangs => {
                            (now, has_hung) =
                                (call.deadline.min(now + OUTAGE_TIMEOUT * rng.u32(1..7)), true)
                        }
                    }
                    match presence.call_failed(&mut call, now) {
                        Next::TryAgainAfter(pause) => {
                            assert!(pause >= PAUSE, "{seed}");
                            now += pause;
                        }
                        Next::GiveUpAfter(pause) => break now += pause,
                    }
                    assert!(tries <= 20, "{seed}");
                }
                let limit = if has_hung { CALL_TIMEOUT } else { OUTAGE_TIMEOUT + PAUSE };
                assert!(now - started <= limit, "{seed}: {:?}", now - started);

                // Between calls, a link may be lost again as soon as it is made.
                let mut tried = Vec::new();
                for _ in 0..rng.u8(..12) {
                    presence.lost(now);
                    let next = presence.next_try().unwrap();
                    assert!((PAUSE..=LONGEST_PAUSE).contains(&(next - now)), "{seed}");
                    now = next;
                    tried.push(now);
                    if rng.bool() {
                        presence.linked(now);
                        assert_eq!(presence.next_try(), None);
                    }
                }
                assert!(tried.windows(7).all(|it| it[6] - it[0] > 2 * LONGEST_PAUSE), "{seed}");
                now += Duration::from_millis(rng.u64(..3000));
            }
        }
    }

    #[test]
    fn calls_wait_only_while_the_absence_is_young() {
        let (start, at) = (Instant::now(), Duration::from_secs);
        let mut presence = Presence::new(start);
        let mut first_step =
            |time| presence.call_failed(&mut Call::new(start + time), start + time);
        assert_eq!([at(0), at(4)].map(&mut first_step), [Next::TryAgainAfter(PAUSE); 2]);
        assert_eq!(first_step(at(5)), Next::GiveUpAfter(PAUSE));
        assert_eq!(
            [0, 59, 118, 178].map(|it| presence.is_news(start + at(it))),
            [true, false, false, true]
        );
    }
}
