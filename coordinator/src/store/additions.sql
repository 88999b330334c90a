-- Added to every database when it is opened. The first release ignores these tables, so the format
-- is raised only by a row that it would need.

-- What workers have answered in the rounds of a job that does not keep its sets.
CREATE TABLE IF NOT EXISTS answers (
    number    INTEGER PRIMARY KEY AUTOINCREMENT,
    search    INTEGER NOT NULL REFERENCES searches ON DELETE CASCADE,
    -- The job with whose end it goes. The candidates' plain scores have none, and stay.
    job       INTEGER REFERENCES jobs ON DELETE CASCADE,
    question  BLOB NOT NULL, -- A BLAKE3 hash
    batch     BLOB NOT NULL  -- Batch in batches.rs
) STRICT;
CREATE INDEX IF NOT EXISTS answers_by_question ON answers (search, job, question);
CREATE INDEX IF NOT EXISTS answers_by_job ON answers (job);

-- Apart from the jobs, since it may have a row for every customer and candidate.
CREATE TABLE IF NOT EXISTS details (
    job      INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    details  BLOB NOT NULL -- kmac.v1.Details
) STRICT;
