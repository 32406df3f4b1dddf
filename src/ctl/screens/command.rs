//! Running a command, within limits of time and output.

use std::io::Read;
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process_group};

/// In bytes, of a command's output and of a file.
pub const LONGEST_OUTPUT: usize = 4096;
/// How often to see whether it has ended, since a child of its own may keep the pipes open.
const LOOK: Duration = Duration::from_millis(100);
/// The same, once the pipes are closed.
const LAST_LOOK: Duration = Duration::from_millis(1);

pub fn shell(line: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", line]);
    command
}

/// What it printed. The error is its own first complaint, if it made one.
pub fn output(mut command: Command, limit: Duration) -> Result<String> {
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0);
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    let pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
    let mut streams = pipes.map(|pipe| Stream { pipe: pipe.map(Into::into), bytes: Vec::new() });
    let (deadline, mut pause) = (Instant::now() + limit, LAST_LOOK);
    let status = loop {
        let ended = child.try_wait()?;
        let is_open = streams.iter().any(|stream| stream.pipe.is_some());
        pause = if is_open { pause } else { LOOK.min(2 * pause) };
        let patience = if is_open { LOOK } else { pause };
        read_ready(&mut streams, if ended.is_some() { Duration::ZERO } else { patience });
        if streams[0].bytes.len() > LONGEST_OUTPUT {
            kill(&mut child);
            return Ok(text(&streams[0].bytes));
        }
        match ended {
            Some(status) => break status,
            None if deadline <= Instant::now() => {
                kill(&mut child);
                bail!("it took more than {}", humantime::format_duration(limit));
            }
            None => {}
        }
    };
    if !status.success() {
        let complaint = text(&streams[1].bytes);
        bail!("{}", complaint.lines().next().map_or_else(|| status.to_string(), str::to_owned));
    }
    Ok(text(&streams[0].bytes))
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

fn read_ready(streams: &mut [Stream; 2], patience: Duration) {
    let pipes = streams.iter().filter_map(|stream| stream.pipe.as_ref());
    let mut fds: Vec<_> = pipes.map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
    let _ = poll(&mut fds, Timespec::try_from(patience).ok().as_ref());
    let ready: Vec<bool> = fds.iter().map(|fd| !fd.revents().is_empty()).collect();
    let open = streams.iter_mut().filter(|stream| stream.pipe.is_some());
    for (stream, _) in open.zip(ready).filter(|(_, is_ready)| *is_ready) {
        let mut chunk = [0; LONGEST_OUTPUT + 1];
        match stream.pipe.as_mut().map(|pipe| pipe.read(&mut chunk)) {
            Some(Ok(length @ 1..)) => stream.bytes.extend(&chunk[..length]),
            _ => stream.pipe = None,
        }
        stream.bytes.truncate(chunk.len());
    }
}

/// With all that it has started.
fn kill(child: &mut Child) {
    let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
    let _ = child.wait();
}
