//! The tree of resources.

use super::body::Place;
use super::catalog::starting_with;
use super::sql::Row;
use super::{
    Action, Body, ContentHash, ResourcePath, Snapshot, StoreError, StoredBody, Transaction, now,
};
use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ValueRef};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Its body holds its own triples; containment comes from the tree.
    Container,
    /// RDF, kept as it was sent.
    Document,
    Acl,
    /// The `.meta` of a resource that is no container.
    Description,
    Binary,
    /// Its body is a graph file.
    Graph,
    /// A container whose members are the subjects, in its graph file, that lie under its URL.
    Subjects,
    /// The server's JSON, which also reads as RDF.
    Report,
    /// RDF that is made from its body anew for each request.
    Rendering,
    /// A query endpoint.
    Service,
}

const KIND_NAMES: [(Kind, &str); 10] = [
    (Kind::Container, "container"),
    (Kind::Document, "document"),
    (Kind::Acl, "acl"),
    (Kind::Description, "description"),
    (Kind::Binary, "binary"),
    (Kind::Graph, "graph"),
    (Kind::Subjects, "subjects"),
    (Kind::Report, "report"),
    (Kind::Rendering, "rendering"),
    (Kind::Service, "service"),
];

impl FromSql for Kind {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let stored = value.as_bytes()?;
        let known = KIND_NAMES.iter().find(|(_, name)| name.as_bytes() == stored);
        known.map(|(kind, _)| *kind).ok_or(FromSqlError::InvalidType)
    }
}

#[derive(Clone, Debug)]
pub struct Resource {
    pub path: ResourcePath,
    pub kind: Kind,
    pub content_type: String,
    pub size: u64,
    pub hash: ContentHash,
    pub modified: i64,
    pub revision: i64,
    inline_body: Option<i64>,
}

/// What a listing says of a resource.
pub struct Member {
    pub name: String,
    /// The content type and size of a body that is served as it was stored.
    pub stored: Option<(String, u64)>,
    pub modified: i64,
}

macro_rules! select_resources {
    ($condition:literal) => {
        concat!(
            "SELECT parent, name, kind, content_type, size, hash, modified, revision, body FROM resources WHERE ",
            $condition
        )
    };
}

impl Resource {
    /// These two kinds only show another's body.
    pub fn counted_size(&self) -> u64 {
        if matches!(self.kind, Kind::Subjects | Kind::Rendering) { 0 } else { self.size }
    }

    pub(super) fn is_blob(&self) -> bool {
        self.inline_body.is_none()
    }

    pub(super) fn lost(&self, error: &StoreError) -> StoreError {
        match error {
            StoreError::Failed(cause) => {
                StoreError::Failed(format!("the body of {} is lost: {cause}", self.path))
            }
            other => other.clone(),
        }
    }

    fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            path: ResourcePath::from_catalog(row.get_ref(0)?.as_str()?, row.get_ref(1)?.as_str()?),
            kind: row.get(2)?,
            content_type: row.get(3)?,
            size: row.get::<i64>(4)? as u64,
            hash: row.get(5)?,
            modified: row.get(6)?,
            revision: row.get(7)?,
            inline_body: row.get(8)?,
        })
    }
}

impl Snapshot<'_> {
    pub fn resource(&self, path: &ResourcePath) -> Result<Option<Resource>, StoreError> {
        self.row(select_resources!("parent = ? AND name = ?"), path.split(), Resource::from_row)
    }

    /// The WebID that last wrote it.
    pub fn author(&self, path: &ResourcePath) -> Result<Option<String>, StoreError> {
        let sql = "SELECT author FROM resources WHERE parent = ? AND name = ?";
        Ok(self.row(sql, path.split(), |row| row.get(0))?.flatten())
    }

    pub fn has(&self, path: &ResourcePath) -> Result<bool, StoreError> {
        self.exists("SELECT 1 FROM resources WHERE parent = ? AND name = ?", path.split())
    }

    /// In order of name, without ACLs and descriptions.
    pub fn members(&self, container: &ResourcePath) -> Result<Vec<Member>, StoreError> {
        let sql = "SELECT name, kind, content_type, size, modified FROM resources
                   WHERE parent = ? AND kind NOT IN ('acl', 'description') ORDER BY name";
        self.rows(sql, [container.as_str()], |row| {
            let stored = match row.get(1)? {
                Kind::Document | Kind::Binary => Some((row.get(2)?, row.get::<i64>(3)? as u64)),
                _ => None,
            };
            Ok(Member { name: row.get(0)?, stored, modified: row.get(4)? })
        })
    }

    pub fn has_members(&self, container: &ResourcePath) -> Result<bool, StoreError> {
        self.exists(
            "SELECT 1 FROM resources WHERE parent = ? AND kind NOT IN ('acl', 'description') LIMIT 1",
            [container.as_str()],
        )
    }

    /// `root` and all below it, but for what is inside the `skipped` containers, which are sorted.
    pub fn subtree(
        &self,
        root: &ResourcePath,
        skipped: &[ResourcePath],
    ) -> Result<Vec<Resource>, StoreError> {
        let between = |from: &str, to: &str| {
            self.rows(
                select_resources!("parent >= ? AND parent < ?"),
                (from, to),
                Resource::from_row,
            )
        };
        let mut resources = Vec::from_iter(self.resource(root)?);
        let (start, end) = starting_with(root.as_str());
        let mut from = start.to_owned();
        for container in skipped {
            resources.extend(between(&from, container.as_str())?);
            from = starting_with(container.as_str()).1;
        }
        resources.extend(between(&from, &end)?);
        Ok(resources)
    }

    pub fn body(&self, resource: &Resource) -> Result<StoredBody, StoreError> {
        let Some(recent) = self.recent_bodies else { return self.stored_body(resource) };
        if let Some(known) = recent.get(&resource.hash) {
            return Ok(StoredBody::Inline(known));
        }
        self.stored_body(resource).inspect(|body| {
            if let StoredBody::Inline(bytes) = body {
                recent.insert(resource.hash, bytes.clone(), resource.size);
            }
        })
    }

    pub(super) fn stored_body(&self, resource: &Resource) -> Result<StoredBody, StoreError> {
        let Some(id) = resource.inline_body else {
            return self
                .blobs
                .file(&resource.hash)
                .map(StoredBody::File)
                .map_err(|error| resource.lost(&error));
        };
        let bytes: Option<Vec<u8>> =
            self.row("SELECT bytes FROM bodies WHERE id = ?", [id], |row| row.get(0))?;
        let sound = bytes.filter(|own| blake3::hash(own) == resource.hash);
        let damaged =
            || resource.lost(&StoreError::Failed("its bytes in the catalog have changed".into()));
        Ok(StoredBody::Inline(sound.ok_or_else(damaged)?.into()))
    }

    pub fn bytes(&self, resource: &Resource) -> Result<bytes::Bytes, StoreError> {
        Ok(self.body(resource)?.into_bytes()?)
    }

    /// The bytes that count against the pod's quota.
    pub fn usage(&self, pod: &str) -> Result<u64, StoreError> {
        Ok(self
            .row("SELECT bytes FROM usage WHERE pod = ?", [pod], |row| row.get::<i64>(0))?
            .unwrap_or(0)
            .max(0) as u64)
    }

    /// Of all pods and outside them, in the catalog's order.
    pub fn resources_after(
        &self,
        last: Option<&ResourcePath>,
        most: u32,
    ) -> Result<Vec<Resource>, StoreError> {
        let (parent, name) = last.map_or(("", ""), ResourcePath::split);
        self.rows(
            select_resources!("(parent, name) > (?, ?) ORDER BY parent, name LIMIT ?"),
            (parent, name, most),
            Resource::from_row,
        )
    }

    pub(super) fn one_resource_for_each_blob(&self) -> Result<Vec<Resource>, StoreError> {
        let mut all =
            self.rows(select_resources!("body IS NULL ORDER BY hash"), (), Resource::from_row)?;
        all.dedup_by_key(|own| own.hash);
        Ok(all)
    }

    pub(super) fn check_inline_bodies(&self) -> Result<(), StoreError> {
        let sql = "SELECT parent || name, hash, bytes FROM resources LEFT JOIN bodies ON id = body WHERE body IS NOT NULL";
        self.connection.query(sql, &[], &mut |row| {
            let (path, hash, bytes): (String, ContentHash, Option<Vec<u8>>) = row.try_into()?;
            let is_sound = bytes.is_some_and(|own| blake3::hash(&own) == hash);
            is_sound
                .then_some(true)
                .ok_or_else(|| StoreError::Failed(format!("the body of {path} is damaged")))
        })
    }

    pub(super) fn refers_to_blob(&self, hash: &ContentHash) -> Result<bool, StoreError> {
        self.exists("SELECT 1 FROM resources WHERE hash = ? AND body IS NULL LIMIT 1", [hash])
    }
}

impl Transaction<'_> {
    /// Creates or replaces one row. The caller sees to it that its container exists.
    pub fn put(
        &self,
        path: &ResourcePath,
        kind: Kind,
        content_type: &str,
        body: &Body,
        author: Option<&str>,
    ) -> Result<Resource, StoreError> {
        let inline_body = match &body.place {
            Place::Inline(bytes) => {
                Some(self.insert("INSERT INTO bodies (bytes) VALUES (?)", "id", [&bytes[..]])?)
            }
            Place::Blob(_) => {
                self.blobs.confirm(&body.hash)?;
                self.effects.written_bodies.borrow_mut().push(body.clone());
                None
            }
        };
        let (path, content_type, size, hash) =
            (path.clone(), content_type.into(), body.size, body.hash);
        self.save(
            Resource {
                path,
                kind,
                content_type,
                size,
                hash,
                modified: now(),
                revision: 0,
                inline_body,
            },
            author,
        )
    }

    /// Keeps the original's time and author, and shares its blob.
    pub fn copy(
        &self,
        original: &Resource,
        path: &ResourcePath,
        kind: Kind,
    ) -> Result<Resource, StoreError> {
        let duplicate = |id| {
            self.insert(
                "INSERT INTO bodies (bytes) SELECT bytes FROM bodies WHERE id = ?",
                "id",
                [id],
            )
        };
        let inline_body = original.inline_body.map(duplicate).transpose()?;
        let author = self.author(&original.path)?;
        self.save(
            Resource { path: path.clone(), kind, inline_body, ..original.clone() },
            author.as_deref(),
        )
    }

    /// For a change of spelling only: it keeps its time and its author.
    pub fn respell(&self, original: &Resource, body: &Body) -> Result<(), StoreError> {
        let author = self.author(&original.path)?;
        self.put(&original.path, original.kind, &original.content_type, body, author.as_deref())?;
        let (parent, name) = original.path.split();
        self.execute(
            "UPDATE resources SET modified = ? WHERE parent = ? AND name = ?",
            (original.modified, parent, name),
        )
        .map(drop)
    }

    pub fn delete(&self, resource: &Resource, agent: Option<&str>) -> Result<(), StoreError> {
        self.execute("DELETE FROM resources WHERE parent = ? AND name = ?", resource.path.split())?;
        self.release_body(resource)?;
        self.count(&resource.path, -(resource.counted_size() as i64))?;
        self.log(&resource.path, Action::Delete, agent, now())?;
        self.touch_parent(resource)
    }

    fn save(&self, mut resource: Resource, author: Option<&str>) -> Result<Resource, StoreError> {
        let previous = self.resource(&resource.path)?;
        let action = if previous.is_some() { Action::Update } else { Action::Create };
        resource.revision = self.log(&resource.path, action, author, now())?;
        let (parent, name) = resource.path.split();
        let kind =
            KIND_NAMES.iter().find(|(kind, _)| *kind == resource.kind).map(|(_, name)| *name);
        let Resource { content_type, size, hash, inline_body, modified, revision, .. } = &resource;
        self.execute(
            "INSERT INTO resources (parent, name, kind, content_type, size, hash, body, modified, revision, author)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10) ON CONFLICT (parent, name) DO UPDATE SET
             kind = ?3, content_type = ?4, size = ?5, hash = ?6, body = ?7, modified = ?8, revision = ?9, author = ?10",
            (
                parent,
                name,
                kind,
                content_type,
                *size as i64,
                hash,
                inline_body,
                modified,
                revision,
                author,
            ),
        )?;
        let before = previous.as_ref().map_or(0, Resource::counted_size);
        self.count(&resource.path, resource.counted_size() as i64 - before as i64)?;
        match previous {
            Some(previous) => self.release_body(&previous)?,
            None => self.touch_parent(&resource)?,
        }
        Ok(resource)
    }

    fn count(&self, path: &ResourcePath, growth: i64) -> Result<(), StoreError> {
        let sql = "INSERT INTO usage VALUES (?1, ?2) ON CONFLICT (pod) DO UPDATE SET bytes = usage.bytes + ?2";
        if growth == 0 { Ok(()) } else { self.execute(sql, (path.pod(), growth)).map(drop) }
    }

    fn release_body(&self, resource: &Resource) -> Result<(), StoreError> {
        match resource.inline_body {
            Some(id) => _ = self.execute("DELETE FROM bodies WHERE id = ?", [id])?,
            None => self.effects.released_blobs.borrow_mut().push(resource.hash),
        }
        Ok(())
    }

    fn touch_parent(&self, member: &Resource) -> Result<(), StoreError> {
        if let Some(container) = member.path.parent().filter(|_| !member.path.is_auxiliary()) {
            let (parent, name) = container.split();
            self.execute(
                "UPDATE resources SET modified = ? WHERE parent = ? AND name = ?",
                (now(), parent, name),
            )?;
        }
        Ok(())
    }
}
