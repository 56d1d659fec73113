//! What goes through the pipes: a request and its file, then a reply for each product.

use crate::geometry::ProblemKind;
use crate::geometry::triangulate::{Hints, Triangulated, Wanted};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{self, Read, Write};
use std::time::Duration;

#[derive(Serialize, Deserialize)]
pub struct Request {
    pub wanted: Wanted,
    pub hints: Hints,
    /// The numbers of their records, in the order of the file.
    pub products: Vec<u64>,
    /// Of the processor, for each product.
    pub time: Duration,
    pub memory_bytes: u64,
}

/// Each goes with all the processor time that the child has used.
#[derive(Serialize, Deserialize)]
pub enum Reply {
    Done(Triangulated),
    /// The child has ended.
    Stopped(ProblemKind),
}

pub fn send(out: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    send_bytes(out, &postcard::to_stdvec(message).map_err(io::Error::other)?)
}

pub fn send_bytes(out: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    out.write_all(&(bytes.len() as u64).to_le_bytes())?;
    out.write_all(bytes)?;
    out.flush()
}

pub fn receive<T: DeserializeOwned>(input: &mut impl Read) -> io::Result<T> {
    postcard::from_bytes(&receive_bytes(input)?).map_err(io::Error::other)
}

pub fn receive_bytes(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let (mut length, mut bytes) = ([0; 8], Vec::new());
    input.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    bytes.try_reserve_exact(length as usize).map_err(io::Error::other)?;
    match input.take(length).read_to_end(&mut bytes)? as u64 == length {
        true => Ok(bytes),
        false => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}
