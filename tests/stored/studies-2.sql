BEGIN TRANSACTION;
CREATE TABLE contents (digest TEXT PRIMARY KEY, size INTEGER NOT NULL, content BLOB NOT NULL);
INSERT INTO "contents" VALUES('14bd9b66d3dab9812ab6083dd0a0f477f270d86e8113782497eb2110ba43f597',9,X'6E616D653A204F6E65');
INSERT INTO "contents" VALUES('1eb7c54d52831bbfe8942af0b1c56b7409523a59ed6ca99c1174fef7eb32c1b5',3,X'612C62');
INSERT INTO "contents" VALUES('4100f98b2c8cc80ea66b11938cb773bd63854d5b12a4ac47e3b641de89d6cb65',9,X'6E616D653A2054776F');
CREATE TABLE files (
        job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
        name TEXT NOT NULL,
        content BLOB NOT NULL,
        PRIMARY KEY (job, name)
    );
CREATE TABLE jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        name TEXT NOT NULL,
        command TEXT NOT NULL,
        study_file TEXT NOT NULL,
        options TEXT NOT NULL,
        state TEXT NOT NULL DEFAULT 'queued',
        error TEXT,
        deaths INTEGER NOT NULL DEFAULT 0,
        restarts INTEGER NOT NULL DEFAULT 0,
        done INTEGER NOT NULL DEFAULT 0,
        total INTEGER,
        created TEXT NOT NULL,
        started TEXT,
        finished TEXT
    );
CREATE TABLE revision_files (
        study TEXT NOT NULL,
        revision INTEGER NOT NULL,
        name TEXT NOT NULL,
        digest TEXT NOT NULL REFERENCES contents (digest),
        PRIMARY KEY (study, revision, name),
        FOREIGN KEY (study, revision) REFERENCES revisions ON DELETE CASCADE
    );
INSERT INTO "revision_files" VALUES('0d431bca2cec90fd',1,'s.yaml','14bd9b66d3dab9812ab6083dd0a0f477f270d86e8113782497eb2110ba43f597');
INSERT INTO "revision_files" VALUES('0d431bca2cec90fd',1,'t.csv','1eb7c54d52831bbfe8942af0b1c56b7409523a59ed6ca99c1174fef7eb32c1b5');
INSERT INTO "revision_files" VALUES('0d431bca2cec90fd',2,'s.yaml','4100f98b2c8cc80ea66b11938cb773bd63854d5b12a4ac47e3b641de89d6cb65');
INSERT INTO "revision_files" VALUES('0d431bca2cec90fd',2,'t.csv','1eb7c54d52831bbfe8942af0b1c56b7409523a59ed6ca99c1174fef7eb32c1b5');
CREATE TABLE revisions (
        study TEXT NOT NULL,
        revision INTEGER NOT NULL,
        name TEXT NOT NULL,
        study_file TEXT NOT NULL,
        saved TEXT NOT NULL,
        PRIMARY KEY (study, revision)
    );
INSERT INTO "revisions" VALUES('0d431bca2cec90fd',1,'One','s.yaml','2026-12-24T10:50:28.184+00:00');
INSERT INTO "revisions" VALUES('0d431bca2cec90fd',2,'Two','s.yaml','2026-12-24T10:50:28.186+00:00');
CREATE INDEX jobs_by_state ON jobs (state, number);
CREATE INDEX revision_files_by_digest ON revision_files (digest);
DELETE FROM "sqlite_sequence";
COMMIT;
PRAGMA user_version=2;
