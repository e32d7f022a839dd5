-- Anchors tie a recording's time axis to the time of day. Before the first, `started` does.
CREATE TABLE anchors (recording INTEGER, time REAL, unix REAL, PRIMARY KEY (recording, time));

-- From this version, a row of a trend above level 0 has a fourth part: the share that was known.

-- Settings, memories and the choice of streams become one record for each subject. The device is
-- known from the stream's last recording. One that was not running at the end is not expected.
WITH ids(id) AS (
    SELECT substr(key, 10) FROM state WHERE key GLOB 'settings/*' OR key GLOB 'memories/*'
    UNION SELECT each.value FROM state, json_each(state.value) AS each WHERE state.key = 'chosen'),
chosen(id) AS (
    SELECT each.value FROM state, json_each(state.value) AS each WHERE state.key = 'chosen')
INSERT INTO state SELECT 'subject/' || ids.id, json_object(
    'id', ids.id,
    'stream', ids.id,
    'device', json(iif(signal IS NULL, NULL, json_object(
        'name', json_extract(signal, '$.name'),
        'kind', json_extract(signal, '$.kind'),
        'source_id', NULL,
        'host', json_extract(signal, '$.host'),
        'rate', json_extract(signal, '$.rate'),
        'labels', json((
            SELECT json_group_array(json_extract(value, '$.label'))
            FROM json_each(signal, '$.channels')))))),
    'chosen', json(iif(ids.id IN chosen, 'true', 'false')),
    'expected', json(iif(
        ids.id IN chosen AND started + end > (SELECT max(started + end) FROM recordings) - 60
            AND NOT EXISTS (
                SELECT 1 FROM recordings later WHERE later.number > last.number
                    AND later.started > last.started + last.end - 1
                    AND json_extract(later.signal, '$.name') = json_extract(last.signal, '$.name')),
        'true', 'false')),
    'settings', json(json_extract(settings.value, '$.settings')),
    'origin', json_extract(settings.value, '$.origin'),
    'memories', json(coalesce(memories.value, '{}')))
FROM ids
    LEFT JOIN recordings last
        ON number = (SELECT max(number) FROM recordings WHERE stream = ids.id)
    LEFT JOIN state settings ON settings.key = 'settings/' || ids.id
    LEFT JOIN state memories ON memories.key = 'memories/' || ids.id;
DELETE FROM state WHERE key = 'chosen' OR key GLOB 'settings/*' OR key GLOB 'memories/*';
