CREATE TABLE rounds (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    link TEXT NOT NULL UNIQUE,
    next_link TEXT UNIQUE, -- takes the place of the link once it has been used
    origin TEXT UNIQUE, -- a digest of the form that started the round
    secret TEXT NOT NULL,
    kind TEXT NOT NULL,
    title TEXT NOT NULL,
    version INTEGER NOT NULL DEFAULT 1,
    saves INTEGER NOT NULL DEFAULT 0,
    is_open INTEGER NOT NULL DEFAULT 1,
    rules TEXT NOT NULL,
    particulars TEXT NOT NULL DEFAULT '[]',
    defaults TEXT NOT NULL DEFAULT '{}',
    offer INTEGER NOT NULL DEFAULT 0,
    published INTEGER,
    published_before INTEGER,
    is_ranked INTEGER NOT NULL DEFAULT 0
);
-- The columns of a round's list of 'people' or 'things'. Without a row here, the list follows the files of answers.
CREATE TABLE lists (
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    role TEXT NOT NULL,
    columns TEXT NOT NULL,
    decimal TEXT,
    PRIMARY KEY (round, role)
);
-- Whoever is taken off a list has no place, but keeps their link and answer in case they return.
CREATE TABLE people (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    name TEXT NOT NULL,
    place INTEGER,
    cells TEXT NOT NULL DEFAULT '{}',
    former TEXT NOT NULL DEFAULT '[]',
    link TEXT NOT NULL UNIQUE,
    version INTEGER NOT NULL DEFAULT 1,
    answer TEXT,
    answered TEXT,
    friends TEXT, -- NULL until her form has asked for them
    offer INTEGER NOT NULL DEFAULT 0,
    after_upload INTEGER NOT NULL DEFAULT 0,
    chosen INTEGER,
    briefing TEXT NOT NULL DEFAULT '{}'
);
CREATE INDEX people_of_round ON people (round, place);
CREATE TABLE things (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    name TEXT NOT NULL,
    place INTEGER,
    cells TEXT NOT NULL DEFAULT '{}',
    former TEXT NOT NULL DEFAULT '[]'
);
CREATE INDEX things_of_round ON things (round, place);
-- Those who rank applicants. The rows follow a column of the list of things.
CREATE TABLE supervisors (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    name TEXT NOT NULL,
    former TEXT,
    things TEXT NOT NULL,
    is_listed INTEGER NOT NULL DEFAULT 1,
    link TEXT NOT NULL UNIQUE,
    version INTEGER NOT NULL DEFAULT 1,
    ranking TEXT,
    ranked TEXT
);
CREATE INDEX supervisors_of_round ON supervisors (round);
-- Each set of things that has been on offer. An answer names the one that it was given for.
CREATE TABLE offers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    things TEXT NOT NULL
);
CREATE INDEX offers_of_round ON offers (round);
-- Files of answers, and lists that have not been applied yet.
CREATE TABLE uploads (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    role TEXT NOT NULL,
    name TEXT NOT NULL,
    is_typed INTEGER NOT NULL,
    added TEXT NOT NULL,
    offer INTEGER NOT NULL,
    reading TEXT NOT NULL,
    aliases TEXT NOT NULL DEFAULT '{}',
    parsed TEXT,
    fault TEXT,
    data BLOB NOT NULL
);
CREATE INDEX uploads_of_round ON uploads (round, role);
-- How one state of the round was understood. The briefing is the part that participants are shown.
CREATE TABLE readings (
    round INTEGER PRIMARY KEY REFERENCES rounds ON DELETE CASCADE,
    version INTEGER NOT NULL,
    saves INTEGER NOT NULL,
    briefing TEXT NOT NULL,
    reading TEXT NOT NULL
);
-- The organiser's latest forms, so that one which is sent twice is carried out once.
CREATE TABLE submissions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    digest TEXT,
    path TEXT NOT NULL,
    notice TEXT NOT NULL
);
CREATE INDEX submissions_of_round ON submissions (round);
CREATE TABLE runs (
    round INTEGER NOT NULL REFERENCES rounds ON DELETE CASCADE,
    number INTEGER NOT NULL,
    started TEXT NOT NULL,
    seed TEXT,
    is_seed_given INTEGER NOT NULL,
    keeps INTEGER,
    moves INTEGER,
    timeout INTEGER NOT NULL,
    repeats INTEGER,
    draws_from INTEGER,
    compares INTEGER NOT NULL DEFAULT 0,
    tries TEXT,
    fingerprint TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'waiting',
    stage TEXT NOT NULL DEFAULT '',
    published TEXT,
    summary TEXT NOT NULL DEFAULT '',
    basis_digest TEXT,
    basis TEXT,
    outcome TEXT NOT NULL DEFAULT '{}',
    PRIMARY KEY (round, number)
);
-- A run's files by name, and under 'page', 'download' and 'gets' each person's own by her ID.
-- A supervisor's page is under 'supervisor'.
CREATE TABLE outputs (
    round INTEGER NOT NULL,
    run INTEGER NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (round, run, kind, name),
    FOREIGN KEY (round, run) REFERENCES runs ON DELETE CASCADE
);
