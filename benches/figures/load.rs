//! The daemon under 50 eager clients, a flooder, a client that never reads, and a `cat` loop.

use std::fs;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use futures_util::future::join_all;

use crate::daemon::{PANEL, microseconds, resident_kib, statistic};
use crate::percentile;
use crate::support::daemon::{Connection, Daemon, INTERFACE, MAIN};
use crate::support::noise;

/// Each draw call and each rewrite of the file is a frame offered to the daemon.
const FRAMES: u64 = 1_000_000;
const LONGEST_RUN: Duration = Duration::from_secs(600);
const EAGER_CLIENTS: i32 = 50;

pub fn report() {
    let daemon = Daemon::emulated(PANEL);
    let (stop, polite, start) = (AtomicBool::new(false), daemon.connect(), Instant::now());
    let [answered, flooded, unread, rewrites] = [(); 4].map(|()| AtomicU64::new(0));
    let until_stopped =
        || (0..).take_while(|_| !stop.load(Relaxed) && start.elapsed() < LONGEST_RUN);
    let square =
        |client: i32, round: i32| (client * 2, round % 56, 8_u32, 8_u32, (round / 56 % 2) as u8);
    let (mut waits, mut memory) = (Vec::new(), Vec::new());
    thread::scope(|scope| {
        scope.spawn(|| {
            let eager = async |client: i32| {
                let connection = zbus::connection::Builder::address(daemon.address.as_str())
                    .build()
                    .await
                    .unwrap();
                for round in until_stopped() {
                    let body = square(client, round);
                    connection
                        .call_method(Some("org.pagefb1"), MAIN, Some(INTERFACE), "FillRect", &body)
                        .await
                        .unwrap();
                    answered.fetch_add(1, Relaxed);
                }
            };
            daemon.connect().runtime.block_on(join_all((0..EAGER_CLIENTS).map(eager)));
        });
        scope.spawn(|| {
            let flooder = daemon.connect();
            for round in until_stopped() {
                flooder.send(INTERFACE, "FillRect", &square(55, round));
                flooded.fetch_add(1, Relaxed);
            }
        });
        scope.spawn(|| never_read(&daemon.connect(), until_stopped(), &unread));
        scope.spawn(|| {
            for round in until_stopped() {
                fs::write(daemon.framebuffer(), [round as u8; 1024]).unwrap();
                rewrites.fetch_add(1, Relaxed);
                sleep(Duration::from_micros(100));
            }
        });
        while memory.len() < 10 && start.elapsed() < LONGEST_RUN {
            waits.push(microseconds(|| polite.call("FillRect", &square(60, 0)).unwrap()) / 1000.0);
            if answered.load(Relaxed) + flooded.load(Relaxed) + rewrites.load(Relaxed)
                > FRAMES / 10 * (memory.len() as u64 + 1)
            {
                memory.push(resident_kib(daemon.pid()));
            }
            sleep(Duration::from_millis(20));
        }
        stop.store(true, Relaxed);
    });
    let seconds = start.elapsed().as_secs();
    polite.call("Flush", &()).unwrap();
    let last = noise(&daemon.glass(), &mut fastrand::Rng::with_seed(1));
    fs::write(daemon.framebuffer(), last.bytes()).unwrap();
    daemon.await_glass(&last);

    println!(
        "In {seconds} s: {answered:?} calls from {EAGER_CLIENTS} clients, {flooded:?} from the flooder, {unread:?} with unread replies, {rewrites:?} rewrites."
    );
    println!(
        "{} frames reached the glass, with {} breaches, and the last picture is right.",
        statistic(&polite, "frames"),
        statistic(&polite, "breaches")
    );
    println!("Resident KiB after each tenth: {memory:?}");
    let [median, most, worst] = [50, 99, 100].map(|percent| percentile(&mut waits, percent));
    println!(
        "A polite client waited {median:.0} ms (median), {most:.0} ms (99th percentile), {worst:.0} ms at worst."
    );
}

/// The connection's reader is a task on a runtime that is never given the chance to run it.
fn never_read(client: &Connection, rounds: impl Iterator<Item = i32>, count: &AtomicU64) {
    let _context = client.runtime.enter();
    for _ in rounds {
        let call = zbus::Message::method_call(MAIN, "Screenshot")
            .destination("org.pagefb1")
            .interface(INTERFACE);
        if futures_util::FutureExt::now_or_never(client.inner.send(&call.build(&()).unwrap()))
            .is_some()
        {
            count.fetch_add(1, Relaxed);
        }
        sleep(Duration::from_millis(1));
    }
}
