-- Formats 1 and 2. Every blob ends with a checksum: see checksum.rs. Times are Unix seconds.

CREATE TABLE markets (
    number   INTEGER PRIMARY KEY AUTOINCREMENT,
    id       TEXT NOT NULL UNIQUE,
    bytes    INTEGER NOT NULL,
    used_at  INTEGER NOT NULL,
    market   BLOB NOT NULL -- kmac.v1.Market
) STRICT;

-- Candidates and their sets. Jobs that select again from the same sets share a search.
CREATE TABLE searches (
    number      INTEGER PRIMARY KEY AUTOINCREMENT,
    market_id   TEXT NOT NULL,
    candidates  BLOB NOT NULL -- kmac.v1.Table
) STRICT;
CREATE INDEX searches_by_market ON searches (market_id);

CREATE TABLE batches (
    number  INTEGER PRIMARY KEY AUTOINCREMENT,
    search  INTEGER NOT NULL REFERENCES searches ON DELETE CASCADE,
    batch   BLOB NOT NULL -- Batch in batches.rs
) STRICT;
CREATE INDEX batches_by_search ON batches (search, number);

CREATE TABLE jobs (
    number      INTEGER PRIMARY KEY AUTOINCREMENT,
    id          TEXT NOT NULL UNIQUE,
    request_id  TEXT UNIQUE,
    search      INTEGER NOT NULL REFERENCES searches,
    ended_at    INTEGER,
    job         BLOB NOT NULL, -- kmac.v1.Job
    spec        BLOB NOT NULL, -- Spec in jobs.rs
    lineup      BLOB           -- kmac.v1.Lineup
) STRICT;
CREATE INDEX jobs_by_search ON jobs (search);
CREATE INDEX jobs_by_end ON jobs (ended_at);
