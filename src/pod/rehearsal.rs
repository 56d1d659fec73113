//! Plans each query and patch once in a child process, before the server does.
//!
//! Parsing and planning cannot be interrupted, and a short hostile text can make them take for
//! ever or overflow the stack. Both depend on the text alone, so a child that has no data and can
//! be killed shows whether they are safe.

use crate::pod::PodError;
use crate::rdf::patch::{Patch, PatchFormat};
use crate::rdf::query::{Query, QueryError, STACK_BYTES};
use parking_lot::Mutex;
use std::io::{self, Read, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::{Child, Command};

/// The hidden command that runs [`rehearse_queries`].
pub const REHEARSAL_COMMAND: &str = "rehearse-queries";
const PLANNING_TIME: Duration = Duration::from_secs(2);
/// A child keeps the memory of its largest plan, so one that had a long query is not used again.
const REUSED_UP_TO_BYTES: usize = 64 << 10;

/// What a message's first byte stands for; `None` is a query.
const KINDS: [Option<PatchFormat>; 3] =
    [None, Some(PatchFormat::N3), Some(PatchFormat::SparqlUpdate)];

#[derive(Default)]
pub struct Rehearsals {
    idle: Mutex<Vec<Child>>,
}

impl Rehearsals {
    /// Dropping the future kills the child.
    pub async fn check(&self, patch: Option<PatchFormat>, text: &str) -> Result<(), PodError> {
        let mut child = self.take()?;
        let (Some(input), Some(output)) = (&mut child.stdin, &mut child.stdout) else {
            return Err(io::Error::other("the child has no pipes").into());
        };
        let kind = KINDS.iter().position(|kind| *kind == patch).unwrap_or(0) as u8;
        let message = [&[kind][..], &(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        if input.write_all(&message).await.is_err() || output.read_u8().await.is_err() {
            let seconds = PLANNING_TIME.as_secs();
            let cause = format!(
                "the text is nested too deeply, or too complex to plan in {seconds} seconds"
            );
            return Err(QueryError::TooLarge(cause).into());
        }
        if text.len() <= REUSED_UP_TO_BYTES {
            self.idle.lock().push(child);
        }
        Ok(())
    }

    fn take(&self) -> io::Result<Child> {
        while let Some(mut child) = self.idle.lock().pop() {
            if child.try_wait()?.is_none() {
                return Ok(child);
            }
        }
        let mut command = Command::new(crate::meshing::this_program()?);
        command
            .arg(REHEARSAL_COMMAND)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        command.kill_on_drop(true).spawn()
    }
}

/// The child: answers each kind, length and text with a byte. It ends with the server's pipe, or
/// when a query takes too long.
pub fn rehearse_queries() -> io::Result<()> {
    let (texts, queue) = mpsc::channel::<(Option<PatchFormat>, String)>();
    let (finished, outcomes) = mpsc::channel();
    // The server has more stack, so what passes here cannot overflow there.
    std::thread::Builder::new().stack_size(STACK_BYTES / 8).spawn(move || {
        queue.iter().for_each(|(patch, text)| {
            patch.map_or_else(|| Query::rehearse(&text), |format| Patch::rehearse(format, &text));
            _ = finished.send(());
        });
    })?;
    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    loop {
        let mut start = [0; 5];
        input.read_exact(&mut start)?;
        let [kind, length @ ..] = start;
        let text = io::read_to_string(input.by_ref().take(u32::from_le_bytes(length).into()))?;
        texts.send((KINDS[usize::from(kind)], text)).map_err(io::Error::other)?;
        outcomes.recv_timeout(PLANNING_TIME).map_err(io::Error::other)?;
        output.write_all(&[0])?;
        output.flush()?;
    }
}
