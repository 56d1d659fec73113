//! Several offices on one project, each a process of its own.

mod bad_partners;
mod commands;
mod issues;
mod membership;
mod office;
mod outages;
mod queries;
mod rights;
mod shares;

use crate::support::bcf::*;
use crate::support::*;
use office::*;
use serde_json::{Value, json};
