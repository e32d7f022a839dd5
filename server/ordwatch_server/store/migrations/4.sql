-- Trends are packed in blocks (packing.py). `last` is the start of a block's last frame.
-- A frame is still written to `trends` at once, and stays there until a block holds it.
-- Rows of earlier versions stay in `trends` as they are, with their levels 1 and 2.
CREATE TABLE blocks (
    recording INTEGER, series TEXT, level INTEGER, time REAL, span REAL, last REAL, epoch INTEGER,
    data BLOB);
CREATE INDEX blocks_by_time ON blocks (recording, series, level, last);
CREATE TRIGGER block_replaces_frames AFTER INSERT ON blocks WHEN new.level = 0 BEGIN
    DELETE FROM trends WHERE recording = new.recording AND series = new.series AND level = 0
        AND time BETWEEN new.time AND new.last AND epoch = new.epoch;
END;
