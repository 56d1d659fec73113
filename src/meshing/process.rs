//! A child, as its parent sees it.

use super::child::TRIANGULATION_COMMAND;
use super::messages::{self, Reply, Request};
use crate::geometry::ProblemKind;
use crate::geometry::triangulate::ENVIRONMENT;
use std::io::{self, BufReader};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

/// Dropping it ends the child.
pub struct Process {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    used: Duration,
}

impl Process {
    pub fn start() -> io::Result<Self> {
        let mut command = Command::new(super::this_program()?);
        command.arg(TRIANGULATION_COMMAND).env_clear().envs(ENVIRONMENT);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let (input, output) =
            child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Self {
            child,
            input,
            output: BufReader::with_capacity(1 << 16, output),
            used: Duration::ZERO,
        })
    }

    pub fn ask(&mut self, request: &Request, file: &[u8]) -> io::Result<()> {
        messages::send(&mut self.input, request)?;
        messages::send_bytes(&mut self.input, file)
    }

    /// With the processor time since the one before.
    pub fn next_reply(&mut self) -> (Reply, Duration) {
        let waited = Instant::now();
        let crash = |_| (Reply::Stopped(ProblemKind::Crashed), self.used + waited.elapsed());
        let (reply, used) = messages::receive(&mut self.output).unwrap_or_else(crash);
        (reply, used.saturating_sub(std::mem::replace(&mut self.used, used)))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
