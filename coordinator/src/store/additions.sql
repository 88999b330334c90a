-- Added to every database when it is opened. The first release ignores these tables, so the format
-- is raised only by a row that it would need.

-- What workers have answered in the rounds of a job that does not keep its sets.
CREATE TABLE IF NOT EXISTS answers (
    number    INTEGER PRIMARY KEY AUTOINCREMENT,
    search    INTEGER NOT NULL REFERENCES searches ON DELETE CASCADE,
    -- The job with whose end it goes. The candidates' plain scores have none, and stay.
    job       INTEGER REFERENCES jobs ON DELETE CASCADE,
    question  BLOB NOT NULL, -- A BLAKE3 hash
    batch     BLOB NOT NULL  -- Batch in batches.rs, or Packed in answers.rs
) STRICT;
CREATE INDEX IF NOT EXISTS answers_by_question ON answers (search, job, question);
CREATE INDEX IF NOT EXISTS answers_by_job ON answers (job);

-- Apart from the jobs, since it may have a row for every customer and candidate.
CREATE TABLE IF NOT EXISTS details (
    job      INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    details  BLOB NOT NULL -- kmac.v1.Details
) STRICT;

-- The jobs that a team submitted. The others are the operator's.
CREATE TABLE IF NOT EXISTS team_jobs (
    job    INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    team   TEXT NOT NULL,
    bytes  INTEGER NOT NULL -- What it stores, with all of its search
) STRICT;
CREATE INDEX IF NOT EXISTS team_jobs_by_team ON team_jobs (team);

-- Who holds each market. Equal markets share a file, which is deleted with its last holder.
CREATE TABLE IF NOT EXISTS holders (
    market_id  TEXT NOT NULL,
    team       TEXT NOT NULL, -- Empty for the operator
    used_at    INTEGER NOT NULL,
    PRIMARY KEY (market_id, team)
) STRICT;
-- What the first release stored is the operator's.
INSERT OR IGNORE INTO holders SELECT id, '', used_at FROM markets
WHERE id NOT IN (SELECT market_id FROM holders) OR id IN (
    SELECT market_id FROM searches JOIN jobs ON search = searches.number
    WHERE jobs.number NOT IN (SELECT job FROM team_jobs));

-- The unfinished jobs that have begun to load their candidates or to select. See jobs/crashes.rs.
CREATE TABLE IF NOT EXISTS runs (
    job      INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    running  INTEGER NOT NULL,
    crashes  INTEGER NOT NULL -- Of the coordinator while it ran, since it last got an answer
) STRICT;

-- When coordinators have run. Retention counts no other time.
CREATE TABLE IF NOT EXISTS uptimes (
    number  INTEGER PRIMARY KEY AUTOINCREMENT,
    began   INTEGER NOT NULL,
    ended   INTEGER NOT NULL
) STRICT;
