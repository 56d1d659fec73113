//! Several offices on one project, each a process of its own.

mod bad_partners;
mod commands;
mod coordination;
mod extractions;
mod issues;
mod membership;
mod needs;
mod office;
mod outages;
mod owners;
mod queries;
mod rights;
mod secrets;
mod shares;
mod transfers;

use crate::support::bcf::*;
use crate::support::*;
use office::*;
use secrets::*;
use serde_json::{Value, json};
