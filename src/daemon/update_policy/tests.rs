use super::*;

const USUAL: UpdateConfig =
    UpdateConfig { full_after: 10, every: Duration::from_secs(60), burst: 30 };

/// A `UpdatePolicy` with a made-up clock in milliseconds, and a glass whose updates take no time.
struct Bench {
    policy: UpdatePolicy,
    start: Instant,
    now: Instant,
    change: WantedChange,
    updates: Vec<(u64, Update)>,
}

impl Bench {
    /// A bench whose first, full update was at 0.
    fn new(config: UpdateConfig) -> Self {
        let start = Instant::now();
        let change = WantedChange { difference: Difference::None, is_blank: false };
        let debt = Debt { full_at: start, overdraft: 0 };
        let policy = UpdatePolicy::new(config, Debts { drawing: debt, keys: debt }, start);
        let mut bench = Self { policy, start, now: start, change, updates: Vec::new() };
        bench.policy.drew();
        assert_eq!(bench.run_until(0), [(0, Update::Full)]);
        bench.updates.clear();
        bench
    }

    fn run_until(&mut self, ms: u64) -> &[(u64, Update)] {
        let end = self.start + Duration::from_millis(ms);
        loop {
            self.now = match self.policy.decide(self.change, self.now) {
                NextStep::Start(update) => {
                    self.updates.push(((self.now - self.start).as_millis() as u64, update));
                    self.change.difference = Difference::None;
                    continue;
                }
                NextStep::Rest(Some(at)) | NextStep::Settle(at) | NextStep::AwaitBudget(at)
                    if at <= end =>
                {
                    assert!(self.now < at, "it would spin");
                    at
                }
                _ => break,
            };
        }
        self.now = end;
        &self.updates
    }

    fn change(&mut self, ms: u64, difference: Difference) {
        self.run_until(ms);
        self.change = WantedChange { difference, is_blank: false };
        self.policy.change(self.now);
    }

    fn draw(&mut self, ms: u64) {
        self.change(ms, Difference::Some);
    }

    fn clear(&mut self, ms: u64) {
        self.draw(ms);
        self.change.is_blank = true;
    }

    fn restart(&mut self) {
        self.policy = UpdatePolicy::new(self.policy.config, self.policy.debts(), self.now);
    }

    fn key(&mut self, ms: u64) {
        self.run_until(ms);
        self.policy.key(self.now);
    }

    fn times_until(&mut self, ms: u64) -> Vec<u64> {
        self.run_until(ms).iter().map(|(at, _)| *at).collect()
    }
}

#[test]
fn an_update_is_full_after_so_many_partial_ones_for_most_pixels_and_for_an_unknown_glass() {
    use Update::{Full, Partial};
    let mut bench = Bench::new(UpdateConfig { full_after: 2, ..USUAL });
    (1..=4).for_each(|second| bench.draw(1000 * second));
    bench.change(5000, Difference::Most);
    bench.change(6000, Difference::None);
    bench.run_until(7000);
    bench.policy.mark_unknown();
    bench.draw(8000);
    let kinds: Vec<_> = bench.run_until(9000).iter().map(|(_, update)| *update).collect();
    assert_eq!(kinds, [Partial, Partial, Full, Partial, Full, Full, Partial]);
}

#[test]
fn a_still_picture_gets_a_full_update_a_day_after_the_last() {
    let (mut bench, day) = (Bench::new(USUAL), DAY.as_millis() as u64);
    bench.draw(5000);
    let full = [day, 2 * day].map(|at| (at, Update::Full));
    assert_eq!(bench.run_until(3 * day - 1)[1..], full);
}

#[test]
fn quick_draws_make_one_update_and_endless_ones_cannot_put_it_off() {
    for (step, count, first) in [(400, 2, 1900), (300, 20, 2050), (10, 900, 3000)] {
        let mut bench = Bench::new(USUAL);
        (0..count).for_each(|index| bench.draw(1000 + index * step));
        let times = bench.times_until(20_000);
        assert_eq!((times[0], times.len() == 1), (first, count == 2), "{step}");
    }
}

#[test]
fn a_clear_and_a_text_stay_together_when_the_budget_returns_between_them() {
    let mut bench = Bench::new(UpdateConfig { burst: 1, ..USUAL });
    [1000, 59_900, 60_100].into_iter().for_each(|at| bench.draw(at));
    assert_eq!(bench.times_until(200_000), [60_600]);
}

#[test]
fn a_key_is_answered_at_once_and_costs_the_budget_nothing() {
    let mut bench = Bench::new(UpdateConfig { burst: 1, ..USUAL });
    bench.key(1000);
    bench.draw(1020);
    bench.draw(5000);
    bench.key(9000);
    bench.draw(20_000);
    assert_eq!(bench.times_until(200_000), [1120, 9100, 60_000]);
}

#[test]
fn a_clock_that_finds_the_budget_spent_is_late_only_once() {
    let mut bench = Bench::new(UpdateConfig { burst: 1, ..USUAL });
    (0..6).for_each(|minute| bench.draw(23_000 + 60_000 * minute));
    assert_eq!(bench.times_until(900_000), [60_000, 143_500, 203_500, 263_500, 323_500]);
}

#[test]
fn a_blank_waits_for_what_follows_only_if_it_would_take_the_last_update() {
    let mut bench = Bench::new(UpdateConfig { burst: 4, ..USUAL });
    for second in [1, 20] {
        bench.clear(1000 * second);
        bench.draw(1000 * second + 2000);
    }
    bench.clear(61_000);
    assert_eq!(bench.times_until(99_000), [1500, 3500, 22_500, 71_000]);
}

#[test]
fn a_noisy_key_spends_its_own_budget_and_then_gets_no_more_than_both_gain() {
    let mut bench = Bench::new(USUAL);
    for second in 1..=3600 {
        bench.key(1000 * second);
        bench.draw(1000 * second + 10);
        let is_over = bench.policy.keys_over_budget_until(bench.now).is_some();
        assert_eq!(is_over, second > 122, "{second}");
    }
    // The budget for drawing is full, and gains nothing, until the keys' is spent.
    assert_eq!(bench.run_until(3_600_500).len(), (120 + 59) + (30 + 57));
    bench.run_until(3_661_000);
    assert_eq!(bench.policy.keys_over_budget_until(bench.now), None);
}

#[test]
fn each_exit_overdraws_once_and_delays_no_later_picture() {
    let mut bench = Bench::new(UpdateConfig { burst: 1, ..USUAL });
    let mut exit = |ms, exit| {
        bench.draw(ms);
        bench.policy.close(exit);
        bench.run_until(ms + 1);
        bench.restart();
    };
    [1000, 2000].into_iter().for_each(|ms| exit(ms, Exit::Stop));
    [3000, 4000].into_iter().for_each(|ms| exit(ms, Exit::Halt));
    // The overdraft is paid back once the budget has been full.
    [300_000, 301_000, 302_000].into_iter().for_each(|ms| exit(ms, Exit::Stop));
    assert_eq!(bench.times_until(303_000), [1000, 3000, 60_000, 300_000, 301_000]);
}

#[test]
fn a_program_that_has_left_is_waited_for_unless_a_key_has_dismissed_it() {
    let mut bench = Bench::new(USUAL);
    for (ms, is_dismissed, is_back) in
        [(1000, false, false), (20_000, true, false), (40_000, false, true)]
    {
        if is_dismissed {
            bench.key(ms);
        }
        bench.draw(ms);
        bench.policy.client_left(bench.now);
        if is_back {
            bench.draw(ms + 3000);
            bench.policy.drew();
        }
    }
    assert_eq!(bench.times_until(99_000), [11_000, 20_100, 43_500]);
}

#[test]
fn no_run_of_draws_and_restarts_beats_the_budget_or_loses_the_last_picture() {
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (every, burst) = (rng.u64(100..90_000), rng.u32(1..8));
        let config = UpdateConfig { full_after: 3, every: Duration::from_millis(every), burst };
        let (mut bench, mut at) = (Bench::new(config), 0);
        for _ in 0..200 {
            at += rng.choice([1, 400, 900, every, 3 * every / 2]).unwrap();
            bench.draw(at);
            if rng.u8(..8) == 0 {
                bench.restart();
            }
        }
        let times = bench.times_until(at + every + every / 20 + 2001);
        assert_eq!(bench.change.difference, Difference::None, "{seed}");
        for (first, start) in times.iter().enumerate() {
            for (count, end) in (1..).zip(&times[first..]) {
                assert!(count <= u64::from(burst) + (end - start + 1) / every, "{seed}");
            }
        }
    }
}

#[test]
fn a_program_that_never_stops_drawing_is_not_taken_for_a_clock() {
    let mut bench = Bench::new(UpdateConfig { burst: 1, ..USUAL });
    (1..1200).for_each(|index| bench.draw(500 * index));
    let times = bench.times_until(600_000);
    assert!(times.len() >= 9, "{times:?}");
    assert!(times.windows(2).all(|pair| pair[1] - pair[0] <= 62_000), "{times:?}");
}
