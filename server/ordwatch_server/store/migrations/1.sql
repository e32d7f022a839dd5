-- Times in a recording are seconds from its first sample; all others are Unix time.
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE recordings (
    number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE NOT NULL, stream TEXT NOT NULL,
    signal TEXT NOT NULL, started REAL NOT NULL, start REAL NOT NULL DEFAULT 0,
    end REAL NOT NULL DEFAULT 0, samples INTEGER NOT NULL DEFAULT 0);
CREATE TABLE settings (
    recording INTEGER, epoch INTEGER, time REAL, settings TEXT, analysis TEXT, channels TEXT,
    PRIMARY KEY (recording, epoch));
CREATE TABLE stretches (
    recording INTEGER, sample INTEGER, time REAL, PRIMARY KEY (recording, sample));
CREATE TABLE chunks (
    recording INTEGER, sample INTEGER, part INTEGER, offset INTEGER,
    PRIMARY KEY (recording, sample)) WITHOUT ROWID;
CREATE TABLE trends (
    recording INTEGER, series TEXT, level INTEGER, time REAL, span REAL, epoch INTEGER,
    data BLOB);
CREATE INDEX trends_by_time ON trends (recording, series, level, time);
CREATE TABLE events (
    seq INTEGER PRIMARY KEY AUTOINCREMENT, recording INTEGER, id INTEGER, onset REAL,
    duration REAL, trial_type TEXT, channel TEXT, score REAL, detected_at REAL, label TEXT);
CREATE INDEX events_by_time ON events (recording, trial_type, onset);
CREATE TABLE alarm_steps (seq INTEGER PRIMARY KEY AUTOINCREMENT, step TEXT NOT NULL);
CREATE TABLE journal (
    seq INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE, bed TEXT, kind TEXT, body TEXT);
CREATE INDEX journal_by_bed ON journal (bed, kind, seq);
