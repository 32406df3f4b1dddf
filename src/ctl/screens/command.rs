//! Running a command, within limits of time and output.

use std::io::Read;
use std::os::fd::OwnedFd;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::children::Running;

/// In bytes, of a command's output and of a file.
pub const LONGEST_OUTPUT: usize = 4096;
/// How often to see whether it has ended, since a child of its own may keep the pipes open.
const LOOK: Duration = Duration::from_millis(100);
/// The same, once the pipes are closed.
const LAST_LOOK: Duration = Duration::from_millis(1);
/// What a pipe holds. A flood is read so much at a time, with a pause, so that it takes little CPU.
const PIPE_SIZE: usize = 1 << 16;

pub fn shell(line: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", line]);
    command
}

/// For a value, which is the beginning of a flood however that ends.
pub fn output(command: Command, limit: Duration) -> Result<String> {
    let (printed, outcome) = run(command, limit)?;
    let is_flood = printed.len() > LONGEST_OUTPUT;
    outcome.or_else(|error| if is_flood { Ok(()) } else { Err(error) }).map(|()| text(&printed))
}

/// For an action, which has succeeded only if it has run to its end.
pub fn complete(command: Command, limit: Duration) -> Result<String> {
    let (printed, outcome) = run(command, limit)?;
    outcome.map(|()| text(&printed))
}

pub fn too_slow(limit: Duration) -> anyhow::Error {
    anyhow!("it took more than {}", humantime::format_duration(limit))
}

/// The beginning of what it printed, and how it ended. A failure is its own first complaint.
fn run(mut command: Command, limit: Duration) -> Result<(Vec<u8>, Result<()>)> {
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut running = Running::spawn(&mut command)
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    let child = &mut running.0;
    let pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
    let mut streams = pipes.map(|pipe| Stream { pipe: pipe.map(Into::into), bytes: Vec::new() });
    let (deadline, mut pause) = (Instant::now() + limit, LAST_LOOK);
    let ended = loop {
        let ended = child.try_wait()?;
        let is_open = streams.iter().any(|stream| stream.pipe.is_some());
        pause = if is_open { pause } else { LOOK.min(2 * pause) };
        let timeout = if is_open { LOOK } else { pause };
        read_ready(&mut streams, if ended.is_some() { Duration::ZERO } else { timeout });
        if ended.is_some() || deadline <= Instant::now() {
            break ended;
        }
    };
    let [printed, complaints] = streams.map(|stream| stream.bytes);
    let outcome = match (ended, text(&complaints).lines().next()) {
        (None, _) => Err(too_slow(limit)),
        (Some(status), _) if status.success() => Ok(()),
        (Some(status), None) => Err(anyhow!("{status}")),
        (Some(_), Some(complaint)) => Err(anyhow!("{complaint}")),
    };
    Ok((printed, outcome))
}

/// Cut to the limit, and without white space around it.
pub fn text(bytes: &[u8]) -> String {
    let text = crate::text::encoding::decode(&bytes[..bytes.len().min(LONGEST_OUTPUT)]);
    text.trim_matches(|c: char| c.is_whitespace() || c == '\0').replace('\0', " ")
}

struct Stream {
    pipe: Option<std::fs::File>,
    bytes: Vec<u8>,
}

fn read_ready(streams: &mut [Stream; 2], timeout: Duration) {
    let pipes = streams.iter().filter_map(|stream| stream.pipe.as_ref());
    let mut fds: Vec<_> = pipes.map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
    let _ = poll(&mut fds, Timespec::try_from(timeout).ok().as_ref());
    let ready: Vec<bool> = fds.iter().map(|fd| !fd.revents().is_empty()).collect();
    let open = streams.iter_mut().filter(|stream| stream.pipe.is_some());
    for (stream, _) in open.zip(ready).filter(|(_, is_ready)| *is_ready) {
        let mut chunk = [0; PIPE_SIZE];
        match stream.pipe.as_mut().map(|pipe| pipe.read(&mut chunk)) {
            Some(Ok(1..)) if stream.bytes.len() > LONGEST_OUTPUT => sleep(LAST_LOOK),
            Some(Ok(length @ 1..)) => stream.bytes.extend(&chunk[..length]),
            _ => stream.pipe = None,
        }
    }
}
