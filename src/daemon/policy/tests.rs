use super::*;
use crate::daemon::config::Config;

/// A policy with a made-up clock, counted in seconds.
struct Bench {
    policy: Policy,
    start: Instant,
}

impl Bench {
    fn new(controller: &str, keys: &str) -> Self {
        let text = format!("[panel.p]\ncontroller = '{controller}'\nemulate = true\n{keys}");
        let config = Config::parse(&text).unwrap().panels.remove("p").unwrap();
        let start = Instant::now();
        let mut bench =
            Self { policy: Policy::new(config.policy, config.preferences, start), start };
        bench.at(0.0);
        bench
    }

    fn time(&self, seconds: f64) -> Instant {
        self.start + Duration::from_secs_f64(seconds)
    }

    fn at(&mut self, seconds: f64) -> Decision {
        self.policy.decide(self.time(seconds))
    }

    fn tell(&mut self, seconds: f64, event: Event) -> Decision {
        self.policy.handle(event, self.time(seconds));
        self.at(seconds)
    }
}

const IDLE: &str =
    "fade = 'off'\nidle = { dim_after = '30s', standby_after = '5m', sleep_after = '1h' }";

#[test]
fn with_no_timer_set_there_is_no_deadline() {
    assert_eq!(Bench::new("s6b0759", "").at(1.0).deadline, None);
}

#[test]
fn idle_timers_deepen_the_state_and_a_draw_ends_it() {
    let mut bench = Bench::new("s6b0759", IDLE);
    for (now, power, next) in
        [(0, Power::On, 30), (30, Power::Dim, 300), (300, Power::Standby, 3600)]
    {
        let decision = bench.at(now.into());
        assert_eq!((decision.power, decision.deadline), (power, Some(bench.time(next.into()))));
    }
    assert_eq!((bench.at(3600.0).power, bench.at(3600.0).deadline), (Power::Sleep, None));
    assert_eq!(bench.tell(4000.0, Event::Drew).power, Power::On);
}

#[test]
fn a_ticking_clock_does_not_keep_a_panel_awake_that_wakes_on_request() {
    let mut bench = Bench::new("s6b0759", "idle = { sleep_after = '10s', wake_on = 'request' }");
    assert_eq!(bench.tell(11.0, Event::Drew).power, Power::Sleep);
    assert_eq!(bench.tell(12.0, Event::Attention).power, Power::On);
}

#[test]
fn a_requested_state_lasts_until_wake_even_across_suspend() {
    let mut bench = Bench::new("s6b0759", IDLE);
    bench.tell(1.0, Event::Request(Power::Standby));
    for event in [Event::Drew, Event::Attention, Event::Inhibited(true), Event::Inhibited(false)] {
        assert_eq!(bench.tell(2.0, event).power, Power::Standby);
    }
    assert_eq!(bench.at(9000.0).power, Power::Standby);
    assert_eq!(bench.tell(9001.0, Event::Suspended(true)).power, Power::Sleep);
    assert_eq!(bench.tell(9002.0, Event::Suspended(false)).power, Power::Standby);
    assert_eq!(bench.tell(9003.0, Event::Wake).power, Power::On);
}

#[test]
fn timers_start_afresh_when_the_last_inhibitor_goes() {
    let mut bench = Bench::new("s6b0759", IDLE);
    assert_eq!(bench.tell(1.0, Event::Inhibited(true)).deadline, None);
    assert_eq!(bench.tell(9000.0, Event::Inhibited(false)).power, Power::On);
    assert_eq!(bench.at(9030.0).power, Power::Dim);
}

#[test]
fn a_wake_lifts_the_schedule_for_a_while_and_a_draw_does_not() {
    let mut bench =
        Bench::new("s6b0759", "schedule = [{ from = '22:00', to = '7:00', state = 'sleep' }]");
    let night = bench.policy.config.schedule[0];
    bench.tell(1.0, Event::Scheduled(Some(night)));
    assert_eq!(bench.tell(2.0, Event::Drew).power, Power::Sleep);
    let woken = bench.tell(3.0, Event::Wake);
    assert_eq!((woken.power, woken.deadline), (Power::On, Some(bench.time(63.0))));
    assert_eq!(bench.at(63.0).power, Power::Sleep);
    assert_eq!(bench.tell(99.0, Event::Scheduled(None)).power, Power::On);
}

const HEAT: &str = "temperature = { sensor = '/t', curve = [[-20, 18], [25, 0], [70, -9]] }";

#[test]
fn contrast_is_the_sum_of_setting_curve_and_dim() {
    let mut bench = Bench::new("s6b0759", &format!("contrast = 40\n{HEAT}\n{IDLE}"));
    assert_eq!(bench.tell(1.0, Event::Celsius(0.0)).contrast, 50);
    assert_eq!(bench.at(30.0).contrast, 46);
    assert_eq!(bench.tell(31.0, Event::Celsius(100.0)).contrast, 27);
}

#[test]
fn a_temperature_that_hovers_on_a_step_does_not_flicker() {
    let mut bench = Bench::new("s6b0759", &format!("fade = 'off'\n{HEAT}"));
    let contrasts =
        [23.9, 23.6, 23.9, 23.4, 22.8].map(|c| bench.tell(1.0, Event::Celsius(c)).contrast);
    assert_eq!(contrasts, [32, 32, 32, 32, 33]);
}

#[test]
fn an_offset_fades_one_step_at_a_time_and_then_rests() {
    let mut bench = Bench::new("s6b0759", HEAT);
    let mut decision = bench.tell(1.0, Event::Celsius(-20.0));
    let mut seen = vec![decision.contrast];
    while let Some(deadline) = decision.deadline {
        decision = bench.policy.decide(deadline);
        seen.push(decision.contrast);
    }
    seen.dedup();
    assert_eq!(seen, (32..=50).collect::<Vec<u8>>());
}

#[test]
fn the_cold_cannot_push_the_voltage_past_the_limit() {
    // Ratio 5.1 gives 7.497 V + 0.051 V a step, so step 39 is the last under 9.5 V.
    let mut bench = Bench::new("s6b0759", &format!("fade = 'off'\nmax_volts = 9.5\n{HEAT}"));
    assert_eq!(bench.tell(1.0, Event::Celsius(-20.0)).contrast, 39);
}

#[test]
fn the_backlight_follows_power_and_the_room() {
    let keys = format!("backlight = {{ line = 18, level = 80, sensor = '/l' }}\n{IDLE}");
    let mut bench = Bench::new("s6b0759", &keys);
    assert_eq!(bench.at(1.0).backlight, 80);
    assert_eq!(bench.tell(2.0, Event::Lux(50.0)).backlight, 32);
    assert_eq!(bench.tell(3.0, Event::Lux(54.0)).backlight, 32);
    assert_eq!(bench.tell(30.0, Event::Lux(1000.0)).backlight, 16);
    assert_eq!(bench.at(300.0).backlight, 0);
}

#[test]
fn an_idle_strip_has_its_own_contrast() {
    let mut bench =
        Bench::new("s6b0759", "partial = { rows = 16, contrast = 9 }\nidle.partial_after = '1m'");
    let decision = bench.at(60.0);
    assert_eq!(
        (decision.power, decision.extent, decision.contrast),
        (Power::Partial, Extent::Partial, 9)
    );
}

#[test]
fn an_oled_dims_to_a_quarter_and_walks_its_picture() {
    let mut bench = Bench::new("ssd1306", &format!("contrast = 200\npixel_shift = '20s'\n{IDLE}"));
    assert_eq!(
        [0.0, 20.0, 40.0, 60.0, 80.0].map(|t| bench.at(t).shift),
        [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    );
    assert_eq!(bench.at(81.0).contrast, 50);
}
