//! The audit trail. An entry commits with what it tells of.

use super::{Snapshot, StoreError, Transaction, now};

pub struct AuditEntry {
    pub number: i64,
    pub time: i64,
    pub event: String,
    pub actor: Option<String>,
    pub subject: String,
    pub detail: String,
}

impl Snapshot<'_> {
    /// The next thousand, oldest first.
    pub fn audit_after(&self, number: i64, since: i64) -> Result<Vec<AuditEntry>, StoreError> {
        let sql = "SELECT number, time, event, actor, subject, detail FROM audit
                   WHERE number > ? AND time >= ? ORDER BY number LIMIT 1000";
        self.rows(sql, (number, since), |row| {
            let (number, time, event, actor, subject, detail) = row.try_into()?;
            Ok(AuditEntry { number, time, event, actor, subject, detail })
        })
    }
}

impl Transaction<'_> {
    /// Names who does the rest of this write.
    pub fn act_as(&self, web_id: Option<&str>) {
        self.effects.actor.replace(web_id.map(Into::into));
    }

    pub fn audit(&self, event: &str, subject: &str, detail: &str) -> Result<(), StoreError> {
        let sql = "INSERT INTO audit (time, event, actor, subject, detail) VALUES (?, ?, ?, ?, ?)";
        self.execute(
            sql,
            (now(), event, &*self.effects.actor.borrow(), subject, format!("{detail:.8000}")),
        )
        .map(drop)
    }
}
