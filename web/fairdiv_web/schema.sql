CREATE TABLE rounds (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    link TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    title TEXT NOT NULL,
    version INTEGER NOT NULL DEFAULT 1,
    is_open INTEGER NOT NULL DEFAULT 1,
    rules TEXT NOT NULL,
    things TEXT NOT NULL DEFAULT '{}',
    published INTEGER,
    secret TEXT
);
CREATE TABLE uploads (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    role TEXT NOT NULL,
    name TEXT NOT NULL,
    is_typed INTEGER NOT NULL,
    reading TEXT NOT NULL,
    data BLOB NOT NULL
);
CREATE INDEX uploads_of_round ON uploads (round, role);
-- How the files and rules of one version of the round were understood.
CREATE TABLE readings (
    round INTEGER PRIMARY KEY REFERENCES rounds ON DELETE CASCADE,
    version INTEGER NOT NULL,
    reading TEXT NOT NULL
);
-- Somebody who is taken off the list has no place, but keeps their link and answer in case they return.
CREATE TABLE people (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    name TEXT NOT NULL,
    place INTEGER,
    link TEXT NOT NULL UNIQUE,
    version INTEGER NOT NULL DEFAULT 1,
    answer TEXT,
    answered TEXT,
    UNIQUE (round, name)
);
CREATE TABLE runs (
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    number INTEGER NOT NULL,
    started TEXT NOT NULL,
    seed TEXT,
    is_seed_given INTEGER NOT NULL,
    keeps INTEGER,
    fingerprint TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'waiting',
    stage TEXT NOT NULL DEFAULT '',
    published TEXT,
    outcome TEXT NOT NULL DEFAULT '{}',
    PRIMARY KEY (round, number)
);
-- A run's files, and under 'page' and 'download' each person's own.
CREATE TABLE outputs (
    round INTEGER NOT NULL,
    run INTEGER NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (round, run, kind, name),
    FOREIGN KEY (round, run) REFERENCES runs ON DELETE CASCADE
);
