-- What only PostgreSQL has: two of SQLite's functions, and the DPoP proofs that any node has seen.

CREATE FUNCTION instr(whole text, part text) RETURNS integer IMMUTABLE RETURN strpos(whole, part);

CREATE FUNCTION glob(pattern text, subject text) RETURNS boolean IMMUTABLE RETURN subject ~ (
    '^' || replace(replace(regexp_replace(pattern, '[.+^$(){}|\\]', '\\\&', 'g'), '?', '.'), '*', '.*') || '$'
);

CREATE TABLE proofs (fingerprint BIGINT PRIMARY KEY, expires BIGINT NOT NULL);
