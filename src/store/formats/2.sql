-- Format 2. A running job's `not_before` is now the end of its lease.

-- Sign-ins, and changes of accounts and rights.
CREATE TABLE audit (
    number INTEGER PRIMARY KEY,
    time INTEGER NOT NULL,
    event TEXT NOT NULL,
    actor TEXT, -- a WebID; NULL for a command, or for someone who is not signed in yet
    subject TEXT NOT NULL, -- an account, or a path
    detail TEXT NOT NULL
) STRICT;

-- The sum of each pod's sizes, for quotas.
CREATE TABLE usage (pod TEXT PRIMARY KEY, bytes INTEGER NOT NULL) STRICT, WITHOUT ROWID;
INSERT INTO usage
    SELECT substr(parent || name, 2, instr(substr(parent || name, 2), '/') - 1), sum(size)
    FROM resources WHERE kind NOT IN ('subjects', 'rendering') GROUP BY 1;
