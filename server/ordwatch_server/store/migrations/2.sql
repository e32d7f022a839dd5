-- The store describes its series, and keeps what the stages have learnt.
CREATE TABLE series (
    recording INTEGER, epoch INTEGER, name TEXT, kind TEXT, seconds REAL, columns TEXT,
    PRIMARY KEY (recording, epoch, name));
CREATE TABLE memories (
    recording INTEGER, name TEXT, time REAL, content TEXT, PRIMARY KEY (recording, name, time));

-- Version 1 had a series for each measure, and the same five quantities in every recording.
INSERT INTO series
    SELECT recording, epoch, measure.key, 'measure', json_extract(analysis, '$.hop'),
        json_insert(json_extract(measure.value, '$.scales'), '$[#]', 0)
    FROM settings, json_each(analysis, '$.measures') AS measure;
INSERT INTO series
    SELECT recording, epoch, 'channels', 'quantities', json_extract(analysis, '$.hop'),
        '["spike_rate", "poor", "probability", "fatigue", "fatigue_change"]'
    FROM settings;

-- Its analyses get the declarations of what they measured. A merge patch drops a null key, so
-- the ranges are arrays, which it leaves whole.
UPDATE settings SET analysis = json_patch(
    json_set(analysis, '$.headline', (SELECT key FROM json_each(analysis, '$.measures') LIMIT 1)),
    '{"quantities": {
        "poor": {"name": "poor", "label": "Poor signal", "unit": "", "range": [0, 1],
            "explanation": "The share of the channels whose window holds an artefact or a fault.",
            "pooling": "mean of channels", "decimals": 2}},
    "events": {
        "boundary": {"name": "boundary", "label": "boundary", "scope": "both", "labels": [],
            "explanation": "The rhythm or size changed within seconds.", "prominent": false},
        "segment": {"name": "segment", "label": "segment", "scope": "both", "labels": [],
            "explanation": "The stretch between two boundaries.", "prominent": false},
        "spike": {"name": "spike", "label": "spike", "scope": "channel", "labels": [],
            "explanation": "A brief peak far above the background.", "prominent": false},
        "quality": {"name": "quality", "label": "quality", "scope": "channel", "labels": [],
            "explanation": "A window became poor, or good again.", "prominent": false},
        "gap": {"name": "gap", "label": "gap", "scope": "whole", "labels": [],
            "explanation": "Samples are missing.", "prominent": true},
        "break": {"name": "break", "label": "break", "scope": "whole", "labels": [],
            "explanation": "The clock of the source stepped back.", "prominent": true},
        "marker": {"name": "marker", "label": "marker", "scope": "whole", "labels": [],
            "explanation": "From a marker stream.", "prominent": true}}}');
UPDATE settings SET analysis = json_patch(analysis, '{"quantities": {
        "spike_rate": {"name": "spike_rate", "label": "Spike rate", "unit": "/s",
            "range": [0, null], "explanation": "How often a spike came.",
            "pooling": "mean of channels"}}}')
    WHERE json_extract(analysis, '$.delays.spike') IS NOT NULL;
UPDATE settings SET analysis = json_patch(analysis, '{
        "quantities": {"spike_rate": {"label": "Sharp transient rate"}},
        "events": {"spike": {"label": "sharp transient"}}}')
    WHERE json_extract(analysis, '$.delays.spike') IS NOT NULL
        AND json_extract(analysis, '$.preset') = 'eeg';
UPDATE settings SET analysis = json_patch(analysis, '{"quantities": {
        "probability": {"name": "probability", "label": "Probability", "unit": "",
            "range": [0, 1], "explanation": "What the state model gave.",
            "pooling": "mean of channels", "decimals": 2, "prominent": true}}}')
    WHERE 'state' IN (SELECT value FROM json_each(analysis, '$.extras'));
UPDATE settings SET analysis = json_patch(analysis, '{"quantities": {
        "fatigue": {"name": "fatigue", "label": "Fatigue index", "unit": "", "range": [0, 1],
            "explanation": "The entropy of the contracting muscle. It falls as the muscle tires.",
            "pooling": "mean of channels", "absent": "At rest"},
        "fatigue_change": {"name": "fatigue_change", "label": "Fatigue change", "unit": "",
            "range": [-1, 1], "pooling": "mean of channels", "prominent": true,
            "explanation": "The fatigue index in the latest contractions, less that in the first."
        }}}')
    WHERE 'fatigue' IN (SELECT value FROM json_each(analysis, '$.extras'));
