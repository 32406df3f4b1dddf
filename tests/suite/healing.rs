//! Random use, bus errors and scrambled chips: after each recovery the glass must be right.

use fastrand::Rng;
use pagefb::unstable::*;

use crate::support::rig::{Rig, every_wiring};
use crate::support::{blank, noise};

/// Steps for each chip, shared among its wirings. `PAGEFB_STEPS` asks for a longer run.
const QUICK_STEPS: usize = 1500;

struct Storm {
    rig: Rig,
    rng: Rng,
    icons: Vec<bool>,
    all_on: bool,
    /// The chip has been disturbed in a way that the driver cannot know of.
    scrambled: bool,
}

const STRIP: Rect = Rect::new(0, 16, 200, 16);

impl Storm {
    fn new(wiring: &str, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let has_partial = ["s6b07", "hd66729"].iter().any(|name| wiring.contains(name));
        let partial = if has_partial { "partial = { top = 16, rows = 16 }" } else { "" };
        let (degrees, mirror_x, mirror_y) = (180 * rng.u32(..2), rng.bool(), rng.bool());
        let mut keys = format!(
            "{wiring}rotate = {degrees}\nmirror_x = {mirror_x}\nmirror_y = {mirror_y}\n{partial}"
        );
        if rng.bool() {
            keys = keys.replace("reset = 25\n", "");
        }
        Self { rig: Rig::running(&keys), rng, icons: Vec::new(), all_on: false, scrambled: false }
    }

    fn step(&mut self) {
        let Self { rig, rng, .. } = self;
        match rng.u32(..20) {
            0..=5 => rig.picture.fill(
                Rect::new(
                    rng.i32(-9..rig.picture.width() as i32),
                    rng.i32(-9..rig.picture.height() as i32),
                    rng.u32(..50),
                    rng.u32(..30),
                ),
                rng.u8(..=rig.picture.depth().full()),
            ),
            6..=8 => {
                let before = std::mem::replace(
                    &mut rig.picture,
                    noise(&rig.config.blank_framebuffer(), rng),
                );
                rig.picture.blit(&before, 0, rng.i32(-12..12));
            }
            9 | 10 => {
                rig.rest = [None, None, None, Some(LowPower::Standby), Some(LowPower::Sleep)]
                    [rng.usize(..5)]
            }
            11 => rig.state.contrast = rng.u8(..=rig.config.policy.ceilings.full),
            12 => rig.state.inverted = rng.bool(),
            13 if rig.config.policy.partial.is_some() => {
                rig.state.extent = [Extent::Full, Extent::Partial][rng.usize(..2)]
            }
            14 if rig.config.capabilities().contains(&"icons".into()) => {
                let any = rng.bool();
                self.icons = (0..rig.picture.width()).map(|_| any && rng.bool()).collect();
                rig.driver.set_icons(self.icons.clone());
            }
            15 => {
                rig.tune(&[("hardware_scroll", (rng.u8(..4) > 0).into())]);
                if rig.config.capabilities().contains(&"all-pixels-on".into()) {
                    self.all_on = rng.u8(..4) == 0;
                    rig.tune(&[("all_pixels_on", self.all_on.into())]);
                }
            }
            16 | 17 => {
                let span = 1 << rng.u32(..12);
                rig.emulator.fail_after(Some(rng.usize(..span)));
            }
            18 => self.scramble(),
            _ if rng.u8(..4) == 0 => rig.driver.reset(),
            _ if rng.bool() && rig.config.wiring().can_read() => rig.driver.begin(Upkeep::ReadBack),
            _ => rig.driver.begin(Upkeep::Refresh),
        }
        self.apply();
        if self.scrambled && self.rng.u8(..3) == 0 {
            self.heal();
        }
        if !self.scrambled {
            self.check();
        }
    }

    fn scramble(&mut self) {
        let (mut board, rng) = (self.rig.emulator.board(), &mut self.rng);
        if rng.u8(..4) == 0 {
            board.brown_out();
        }
        for _ in 0..rng.usize(..4) {
            let bytes: Vec<u8> = (0..rng.usize(1..12)).map(|_| rng.u8(..)).collect();
            board.noise(Kind::of_level(rng.u8(..4) == 0), &bytes);
            // Or no instruction of this chip would ever get its parameters.
            if self.rig.keys.contains("ssd1322") {
                board.noise(Kind::Data, &bytes);
            }
        }
        if self.rig.keys.contains("st7920") && rng.bool() {
            board.lose_a_bit(Some(rng.usize(..200)));
        }
        if self.rig.keys.contains("data =") && rng.bool() {
            board.stray_strobe(rng.u8(..));
        }
        self.scrambled = true;
    }

    /// A frame and a few slices. Tells whether the bus bore them.
    fn try_turn(&mut self) -> bool {
        let slices = [0, 1, 1, 8][self.rng.usize(..4)];
        self.rig.try_apply()
            && (0..slices).all(|_| match self.rig.try_slice() {
                Some(Slice::Corrupted(fault)) => {
                    assert!(self.scrambled, "{}: {fault}", self.rig.keys);
                    self.rig.try_apply()
                }
                slice => slice.is_some(),
            })
    }

    /// Retries after a bus error, as the daemon does.
    fn apply(&mut self) {
        if self.try_turn() {
            return;
        }
        let mut board = self.rig.emulator.board();
        // A transfer that the fault cut short is not the driver's doing.
        let breaches = board.take_breaches();
        assert!(
            self.scrambled || breaches.iter().all(|b| b.kind == BreachKind::Framing),
            "{}: {breaches:?}",
            self.rig.keys
        );
        drop(board);
        self.rig.emulator.fail_after(None);
        self.rig.transport =
            Transport::open(self.rig.config.wiring(), &mut self.rig.emulator).unwrap();
        self.recover(|rig| _ = rig.apply());
    }

    /// A fault may leave the chip inside an instruction, and whatever the driver completes that with
    /// may be forbidden. That one breach is the fault's.
    fn recover(&mut self, cure: impl FnOnce(&mut Rig)) {
        self.rig.emulator.board().wait(std::time::Duration::from_millis(10));
        // Half a byte on a 4-bit bus becomes any instruction at all; a test below covers that.
        self.rig.transport.resynchronise().unwrap();
        self.rig.emulator.board().take_breaches();
        let unfinished = self.rig.emulator.board().is_inside_an_instruction();
        cure(&mut self.rig);
        let breaches = self.rig.emulator.board().take_breaches();
        let excused = breaches.len() <= usize::from(unfinished);
        assert!(excused || self.scrambled, "{}: {breaches:?}", self.rig.keys);
    }

    /// What a disturbed chip made of ordinary traffic is nobody's fault. The refresh must be clean.
    fn heal(&mut self) {
        self.rig.rest = None;
        self.rig.emulator.fail_after(None);
        self.apply();
        self.scrambled = false;
        let mut board = self.rig.emulator.board();
        board.lose_a_bit(None);
        // An ST7920's inverted line of text can only be toggled or reset.
        if board.registers().reversed_lines != 0 {
            board.brown_out();
        }
        drop(board);
        // The chip may still be busy with the noise.
        self.rig.emulator.board().wait(std::time::Duration::from_millis(100));
        self.rig.driver.begin(Upkeep::Refresh);
        self.rig.try_slice().unwrap();
        let mut rng = self.rng.fork();
        self.recover(|rig| {
            while rig.driver.has_slices_left() {
                rig.try_slice().unwrap();
                // Frames go on, except right after a chip that had lost its supply is lit.
                if rig.driver.has_slices_left() && rng.u8(..4) == 0 {
                    rig.picture.fill(Rect::new(rng.i32(0..80), rng.i32(0..40), 9, 19), rng.u8(..2));
                    rig.apply();
                }
            }
        });
        // A refresh cannot tell that it has lit an SH1107 which had lost its supply.
        self.rig.emulator.board().wait(std::time::Duration::from_millis(100));
        // Noise can stop an SH1106's or SH1107's converter, which a refresh may not touch.
        if self.rig.keys.contains("sh110") && self.rig.emulator.board().registers().supply == 0 {
            self.rig.driver.reset();
            self.recover(|rig| _ = rig.apply());
        }
    }

    fn check(&self) {
        let rig = &self.rig;
        let mut lit = if self.all_on { blank(&rig.picture) } else { rig.picture.clone() };
        if self.all_on || rig.state.inverted {
            lit.invert();
        }
        let mut wanted = blank(&lit);
        match (rig.rest, rig.state.extent) {
            (Some(_), _) => return rig.assert_shows(&wanted),
            (None, Extent::Full) => wanted = lit,
            (None, Extent::Partial) => {
                // The HD66729 scans whole lines around the strip, and inversion lights those too.
                wanted = rig.seen();
                wanted.copy_from(&lit, STRIP);
            }
        }
        rig.assert_shows(&wanted);
        rig.assert_contrast();
        let board = rig.emulator.board();
        assert_eq!(board.registers().supply, 7, "{}", rig.keys);
        assert!(self.icons.is_empty() || board.icons() == self.icons, "{}", rig.keys);
    }
}

#[test]
fn every_chip_on_every_wiring_weathers_a_storm() {
    let steps = std::env::var("PAGEFB_STEPS").map_or(QUICK_STEPS, |steps| steps.parse().unwrap());
    let all = every_wiring();
    let weather = |chip: &str| {
        let wirings: Vec<_> = all.iter().filter(|keys| keys.contains(chip)).collect();
        let length = 125;
        for (seed, wiring) in (0..steps.div_ceil(length)).zip(wirings.iter().cycle()) {
            let mut storm = Storm::new(wiring, seed as u64);
            (0..length).for_each(|_| storm.step());
        }
    };
    std::thread::scope(|scope| {
        CHIPS.iter().for_each(|(chip, _)| drop(scope.spawn(|| weather(chip.name))));
    });
}

#[test]
fn a_bus_error_at_any_byte_of_a_frame_is_recovered_from() {
    for (chip, interface) in crate::support::rig::SEVEN_PAIRS {
        for byte in 0.. {
            let mut rig = Rig::running(&format!(
                "controller = '{chip}'\ninterface = '{interface}'\nreset = 25"
            ));
            rig.picture.fill(Rect::new(3, 5, 9, 9), 1);
            rig.emulator.fail_after(Some(byte));
            if rig.try_apply() {
                assert!(byte > 20);
                break;
            }
            rig.emulator.board().take_breaches();
            rig.apply();
            rig.assert_right();
        }
    }
}

#[test]
fn reading_back_finds_a_corrupted_reset_or_absent_chip() {
    for wiring in
        every_wiring().iter().filter(|keys| keys.contains("rd =") || keys.contains("rw ="))
    {
        let mut rig = Rig::running(&format!("{wiring}mirror_x = true\nwidth = 90"));
        rig.show(&test_card(rig.picture.clone()));
        let is_corrupted = |rig: &mut Rig| {
            rig.driver.begin(Upkeep::ReadBack);
            matches!(rig.finish_upkeep(), Slice::Corrupted(_))
        };
        assert!(!is_corrupted(&mut rig), "{wiring}");
        rig.assert_right();

        let corrupt: fn(&mut Rig) = |rig| {
            let address = Script::of(|out| {
                rig.config.paged().unwrap().setup.controller.address(
                    2,
                    Seek::PageAndColumn,
                    50,
                    out,
                )
            });
            rig.transport.send(&address, &mut Traffic::default()).unwrap();
            rig.emulator.board().noise(Kind::Data, &[0x6B, 0x17]);
        };
        for harm in [corrupt, |rig| rig.emulator.board().brown_out()] {
            harm(&mut rig);
            assert!(is_corrupted(&mut rig), "{wiring}");
            rig.apply();
            rig.assert_right();
        }

        rig.emulator.board().plug(false);
        assert!(is_corrupted(&mut rig) && !rig.try_apply(), "{wiring}");
        rig.emulator.board().plug(true);
        rig.apply();
        rig.assert_right();
    }
}

#[test]
fn a_refresh_brings_a_4_bit_bus_back_in_step() {
    for half in 0..16 {
        let mut rig =
            Rig::running("controller = 'hd66729'\ninterface = '6800'\ndata = [4, 5, 6, 7]");
        rig.emulator.board().stray_strobe(half);
        rig.refresh();
        rig.show(&test_card(rig.picture.clone()));
        assert_eq!(rig.seen(), rig.picture);
    }
}

#[test]
fn a_refresh_is_not_taken_for_data_after_a_stray_length_instruction() {
    for (chip, opcode) in [("s6b0729", 0xE8), ("s6b0759", 0xE8), ("s6b1400x", 0x80)] {
        let mut rig = Rig::running(&format!("controller = '{chip}'\ninterface = 'spi3'"));
        rig.emulator.board().noise(Kind::Command, &[opcode]);
        rig.refresh();
        rig.show(&test_card(rig.picture.clone()));
        // The run that the noise announced is cut off, and nothing else goes wrong.
        let breaches = rig.emulator.board().take_breaches();
        assert!(matches!(&breaches[..], [cut] if cut.kind == BreachKind::Framing), "{breaches:?}");
        rig.assert_right();
    }
}

#[test]
fn a_refresh_ends_the_modes_that_noise_starts() {
    for (chip, noise) in [
        ("nt7534", &[0x31, 0x83, 0x85, 0x07][..]),
        ("nt7534", &[0xF5]),
        ("st7565", &[0xFC]),
        ("st7565", &[0xFC, 0x81]),
        ("sh1106", &[0x30]),
        ("ssd1305", &[0xAC]),
        ("ssd1322", &[0xA4]),
        ("ssd1322", &[0xB9]),
        ("ssd1325", &[0x2F]),
        ("ssd1327", &[0x2F, 0xFD, 0x16]),
        ("ssd1362", &[0x23, 0x30, 0xFD, 0x16]),
        ("ssd1305", &[0xD8, 0x35]),
        ("ssd1315", &[0x23, 0x30]),
        ("ssd1315", &[0xD6, 0x01]),
        ("ssd1316", &[0x23, 0x30]),
    ] {
        let mut rig = Rig::running(&format!("controller = '{chip}'"));
        rig.show(&test_card(rig.picture.clone()));
        let look = |rig: &Rig| (rig.seen(), rig.emulator.board().registers().clone());
        let before = look(&rig);
        rig.emulator.board().noise(Kind::Command, noise);
        assert!(look(&rig) != before, "{chip}");
        rig.refresh();
        assert!(look(&rig) == before, "{chip}");
    }
}
