//! A child, as its parent sees it.

use super::child::TRIANGULATION_COMMAND;
use super::messages::{self, Reply, Request};
use crate::geometry::triangulate::ENVIRONMENT;
use std::io::{self, BufReader};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

/// Dropping it ends the child.
pub struct Process {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Process {
    pub fn start() -> io::Result<Self> {
        let mut command = Command::new(super::this_program()?);
        command.arg(TRIANGULATION_COMMAND).env_clear().envs(ENVIRONMENT);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let (input, output) =
            child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Self { child, input, output: BufReader::with_capacity(1 << 16, output) })
    }

    pub fn ask(&mut self, request: &Request, file: &[u8]) -> io::Result<()> {
        messages::send(&mut self.input, request)?;
        messages::send_bytes(&mut self.input, file)
    }

    /// An error means that it has crashed.
    pub fn next_reply(&mut self) -> io::Result<Reply> {
        messages::receive(&mut self.output)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
