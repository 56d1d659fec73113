//! Notification channels. One that has expired is not found.

use super::catalog::starting_with;
use super::sql::Row;
use super::{ResourcePath, Snapshot, StoreError, Transaction, now};

#[derive(Clone, Debug)]
pub struct Channel {
    pub id: String,
    pub topic: ResourcePath,
    pub subscriber: Option<String>,
    pub origin: Option<String>,
    /// `None` for a WebSocket.
    pub send_to: Option<String>,
    pub ends: i64,
    /// Sooner than `ends` while a WebSocket is not connected.
    pub expires: i64,
    /// The last revision that has been dealt with.
    pub told_until: i64,
    /// The revision that deleted the topic, if the subscriber could read it until then.
    pub readable_until: i64,
}

macro_rules! select_channels {
    ($condition:literal) => {
        concat!(
            "SELECT id, topic, subscriber, origin, send_to, ends, expires, told_until, readable_until
             FROM channels WHERE expires > ? AND ",
            $condition
        )
    };
}

impl Channel {
    fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        let (id, topic, subscriber, origin, send_to, ends, expires, told_until, readable_until) =
            row.try_into()?;
        let topic = ResourcePath::from_catalog(String::as_str(&topic), "");
        Ok(Self {
            id,
            topic,
            subscriber,
            origin,
            send_to,
            ends,
            expires,
            told_until,
            readable_until,
        })
    }
}

impl Snapshot<'_> {
    pub fn channel(&self, id: &str) -> Result<Option<Channel>, StoreError> {
        self.row(select_channels!("id = ?"), (now(), id), Channel::from_row)
    }

    /// Those whose topic starts with `prefix`.
    pub fn channels_under(&self, prefix: &str) -> Result<Vec<Channel>, StoreError> {
        let (from, to) = starting_with(prefix);
        self.rows(
            select_channels!("topic >= ? AND topic < ?"),
            (now(), from, to),
            Channel::from_row,
        )
    }

    /// The number of all channels, and of those of `subscriber`.
    pub fn channel_counts(&self, subscriber: Option<&str>) -> Result<(u32, u32), StoreError> {
        let sql = "SELECT count(*), count(*) FILTER (WHERE subscriber IS NOT DISTINCT FROM ?) FROM channels WHERE expires > ?";
        Ok(self.row(sql, (subscriber, now()), |row| row.try_into())?.unwrap_or_default())
    }
}

impl Transaction<'_> {
    pub fn add_channel(&self, channel: &Channel) -> Result<(), StoreError> {
        self.execute("DELETE FROM channels WHERE expires <= ?", [now()])?;
        let Channel { id, topic, subscriber, origin, send_to, ends, expires, told_until, .. } =
            channel;
        let sql = "INSERT INTO channels (id, topic, subscriber, origin, send_to, ends, expires, told_until)
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
        self.execute(
            sql,
            (id, topic.as_str(), subscriber, origin, send_to, ends, expires, told_until),
        )
        .map(drop)
    }

    pub fn set_channel_told_until(&self, id: &str, revision: i64) -> Result<(), StoreError> {
        self.execute(
            "UPDATE channels SET told_until = ?1 WHERE id = ?2 AND told_until < ?1",
            (revision, id),
        )
        .map(drop)
    }

    pub fn set_channel_readable_until(&self, id: &str, revision: i64) -> Result<(), StoreError> {
        self.execute("UPDATE channels SET readable_until = ? WHERE id = ?", (revision, id))
            .map(drop)
    }

    /// Never beyond its end.
    pub fn set_channel_expiry(&self, id: &str, expires: i64) -> Result<(), StoreError> {
        self.execute(
            "UPDATE channels SET expires = CASE WHEN ends < ?1 THEN ends ELSE ?1 END WHERE id = ?2",
            (expires, id),
        )
        .map(drop)
    }

    pub fn delete_channel(&self, id: &str) -> Result<(), StoreError> {
        self.execute("DELETE FROM channels WHERE id = ?", [id]).map(drop)
    }

    pub fn delete_channels_of(&self, subscriber: &str) -> Result<(), StoreError> {
        self.execute("DELETE FROM channels WHERE subscriber = ?", [subscriber]).map(drop)
    }
}
