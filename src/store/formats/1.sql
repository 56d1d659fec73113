-- Format 1. Times are milliseconds since 1970. Paths are relative to the base URL.

CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT, WITHOUT ROWID;

CREATE TABLE accounts (
    name TEXT PRIMARY KEY,
    password_hash TEXT, -- Argon2id, as a PHC string
    disabled INTEGER NOT NULL DEFAULT 0,
    sso_name TEXT UNIQUE COLLATE NOCASE, -- what the office's own provider calls this person
    sso_subject TEXT, -- that provider's issuer and `sub`, fixed at the first sign-in
    created INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- Tokens, sessions, clients, codes and the like. Only the hash of each secret is kept.
CREATE TABLE credentials (
    id TEXT PRIMARY KEY,
    hash BLOB NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    account TEXT REFERENCES accounts,
    parent TEXT REFERENCES credentials ON DELETE CASCADE,
    details TEXT NOT NULL, -- JSON
    used INTEGER NOT NULL DEFAULT 0,
    created INTEGER NOT NULL,
    expires INTEGER
) STRICT, WITHOUT ROWID;
CREATE INDEX credentials_by_parent ON credentials (parent);
CREATE INDEX credentials_by_account ON credentials (account, kind, used, created);
CREATE INDEX credentials_by_expiry ON credentials (expires);

-- Ordered by container, so that a listing or a subtree is one range.
CREATE TABLE resources (
    parent TEXT NOT NULL,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    content_type TEXT NOT NULL,
    size INTEGER NOT NULL,
    hash BLOB NOT NULL,
    body INTEGER, -- a row of `bodies`; NULL where the body is the blob named by `hash`
    modified INTEGER NOT NULL,
    revision INTEGER NOT NULL, -- the entry of `changes` that wrote it
    author TEXT,
    PRIMARY KEY (parent, name)
) STRICT, WITHOUT ROWID;
CREATE INDEX resources_by_blob ON resources (hash) WHERE body IS NULL;

CREATE TABLE bodies (id INTEGER PRIMARY KEY, bytes BLOB NOT NULL) STRICT;

CREATE TABLE changes (
    revision INTEGER PRIMARY KEY,
    path TEXT NOT NULL,
    action TEXT NOT NULL, -- create, update or delete
    agent TEXT,
    time INTEGER NOT NULL
) STRICT;

CREATE TABLE jobs (
    number INTEGER PRIMARY KEY,
    path TEXT NOT NULL UNIQUE,
    task TEXT NOT NULL, -- JSON, with its `type`
    input TEXT NOT NULL, -- jobs with the same input run one after another
    submitter TEXT,
    state TEXT NOT NULL,
    progress REAL NOT NULL DEFAULT 0,
    starts INTEGER NOT NULL DEFAULT 0,
    failures INTEGER NOT NULL DEFAULT 0,
    not_before INTEGER NOT NULL DEFAULT 0,
    outcome TEXT, -- JSON: the result, or the latest error
    created INTEGER NOT NULL,
    modified INTEGER NOT NULL
) STRICT;
CREATE INDEX jobs_by_input ON jobs (input);
CREATE INDEX open_jobs ON jobs (number) WHERE state IN ('queued', 'running');

CREATE TABLE channels (
    id TEXT PRIMARY KEY,
    topic TEXT NOT NULL,
    subscriber TEXT,
    origin TEXT,
    send_to TEXT, -- NULL for a WebSocket
    ends INTEGER NOT NULL,
    expires INTEGER NOT NULL, -- sooner than `ends` while a WebSocket is not connected
    told_until INTEGER NOT NULL, -- a revision
    readable_until INTEGER NOT NULL DEFAULT 0 -- the revision that deleted a topic it could read
) STRICT, WITHOUT ROWID;
CREATE INDEX channels_by_topic ON channels (topic);
CREATE INDEX channels_by_subscriber ON channels (subscriber);
