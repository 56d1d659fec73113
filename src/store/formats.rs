//! The catalog's formats. Each script makes the next from the one before, on either database.

use super::StoreError;
use super::sql::Connection;

const SCRIPTS: [&str; 2] = [include_str!("formats/1.sql"), include_str!("formats/2.sql")];
pub const FORMAT: usize = SCRIPTS.len();

/// 0 for an empty database. Format 1 did not name itself.
pub fn stored(connection: &dyn Connection) -> Result<usize, StoreError> {
    let mut format = usize::from(!connection.columns("settings")?.is_empty());
    if format > 0 {
        connection.query("SELECT value FROM settings WHERE name = 'format'", &[], &mut |row| {
            format = row.get::<String>(0)?.parse().unwrap_or(usize::MAX);
            Ok(false)
        })?;
    }
    Ok(format)
}

/// Within the caller's transaction.
pub fn migrate(connection: &dyn Connection, from: usize, to: usize) -> Result<(), StoreError> {
    if from.max(to) > FORMAT {
        return Err(StoreError::Unusable(format!("the data {}", too_new(from.max(to)))));
    }
    SCRIPTS[from..to].iter().try_for_each(|script| connection.define(script))?;
    let sql = "INSERT INTO settings VALUES ('format', ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value";
    if from < to {
        connection.execute(sql, &[to.to_string().as_str().into()]).map(drop)
    } else {
        Ok(())
    }
}

pub fn too_new(format: usize) -> String {
    format!("has format {format}, from a newer bimpod; this one reads up to format {FORMAT}")
}
