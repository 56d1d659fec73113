//! One way to run SQL on either database. Statements are written in what both understand, with
//! SQLite's placeholders and its types of values.

mod postgres;
mod sqlite;
mod values;

use super::StoreError;
use rusqlite::types::ValueRef;
use std::path::PathBuf;

pub use postgres::Address as PostgresAddress;
pub use values::{Parameters, Row};

#[derive(Clone)]
pub enum Database {
    Embedded(PathBuf),
    /// Several nodes may use it at once.
    Shared(Box<PostgresAddress>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Reading,
    Writing,
}

pub type Visit<'a> = &'a mut dyn FnMut(&Row<'_>) -> Result<bool, StoreError>;

pub trait Connection: Send {
    /// Writers take turns, so the change log is in the order of the commits.
    fn begin(&self) -> Result<(), StoreError>;

    /// Gives each row to `visit` until that returns false.
    fn query(
        &self,
        sql: &str,
        parameters: &[ValueRef<'_>],
        visit: Visit<'_>,
    ) -> Result<(), StoreError>;

    /// Returns how many rows it changed.
    fn execute(&self, sql: &str, parameters: &[ValueRef<'_>]) -> Result<usize, StoreError>;

    /// Returns the new row's number, which is in the column `key`.
    fn insert(&self, sql: &str, key: &str, parameters: &[ValueRef<'_>]) -> Result<i64, StoreError>;

    /// Runs one of `formats/`.
    fn define(&self, script: &str) -> Result<(), StoreError>;

    fn columns(&self, table: &str) -> Result<Vec<String>, StoreError>;

    /// Before rows are loaded with their own numbers, in any order.
    fn prepare_loading(&self) -> Result<(), StoreError>;

    fn finish_loading(&self, table: &str, key: &str) -> Result<(), StoreError>;

    /// What the database itself finds wrong with its files.
    fn damage(&self) -> Result<Vec<String>, StoreError>;

    /// Whether it can go on with its transaction.
    fn is_in_transaction(&self) -> bool;
}

impl Database {
    pub fn connect(&self, purpose: Purpose) -> Result<Box<dyn Connection>, StoreError> {
        Ok(match self {
            Self::Embedded(path) => Box::new(sqlite::Sqlite::open(path, purpose)?),
            Self::Shared(address) => Box::new(postgres::Postgres::open(address, purpose)?),
        })
    }

    pub fn is_shared(&self) -> bool {
        matches!(self, Self::Shared(_))
    }
}
