"""What a label, a stated type or a unit says of a channel's kind."""

import re
from collections.abc import Mapping
from typing import Literal

Kind = Literal[
    "eeg", "emg", "neural", "eog", "ecg", "body", "unknown", "auxiliary", "marker", "housekeeping"
]
ELECTRODES: tuple[Kind, ...] = ("eeg", "emg", "neural")  # each has a preset of its name
NO_SIGNALS: tuple[Kind, ...] = ("auxiliary", "marker", "housekeeping")
NAMES: dict[Kind, str] = {
    "eeg": "EEG",
    "emg": "EMG",
    "neural": "neural",
    "eog": "EOG",
    "ecg": "ECG",
    "body": "other body signal",
    "unknown": "unknown",
    "auxiliary": "auxiliary input",
    "marker": "marker",
    "housekeeping": "housekeeping",
}

_MOST_NAMED = 12
_SITE = (
    r"(?:(?:fp|af|fc|ft|cp|tp|po|f|c|t|p|o|i|n|aff|ffc|fcc|ccp|cpp|ppo|poo|fft|ftt|ttp|tpp|afp)"
    r"(?:z|10|[1-9])h?|[am][12]|cb[12]|sp[12])"
)
_BANDS = "delta|theta|alpha|beta|gamma"


def _words(listed: str) -> re.Pattern[str]:
    """Any of these as a whole word. A space in a word is written ``_``, and may be absent."""
    choices = "|".join(word.replace("_", " ?") for word in listed.split())
    return re.compile(rf"(?<![a-z])(?:{choices})s?(?![a-z])")


# The first that matches decides, so "ECG quality" is housekeeping and "EEG EOG" is EOG.
_BY_WORD: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    (
        "marker",
        _words(
            "marker mk mrk trig trigger trg ttl stim? stimulus status event annotation photic "
            "sync synch button hypnogram stage"
        ),
    ),
    (
        "housekeeping",
        _words(
            "counter count cnt ctr n_seq seq sequence packet package pkt frame sub_frame idx "
            "sample_(?:index|number|num|no|id) time time_stamp clock tick unix utc batt?(?:ery)? "
            "vbat charge cq eq hsi quality contact imp impedance validation valid interpolated? "
            "head_band_on rssi checksum crc digital din dio not_used unused reserved "
            "(?:acc|accel|accelerometer|acceleration|gyr|gyro|gyroscope|magn|magnetometer)[xyz]? "
            "mag_[xyz] [ag][xyz] imu mot quat quaternion roll pitch yaw orientation pow "
            "chpi ias syst exci ref_meg saturation_flag analog_channel"
        ),
    ),
    (
        "housekeeping",
        re.compile(rf"\b(?:{_BANDS}) {_SITE}\b|\b{_SITE} (?:{_BANDS})\b|^(?:index|id)$"),
    ),
    ("eog", re.compile(r"eog|^(?:eeg )?e[12] (?:[am][12]|fpz)$")),
    ("eog", _words("loc roc eye ocular")),
    ("ecg", re.compile(r"e[ck]g|^(?:lead )?(?:ii|iii|av[rlf])$")),
    ("emg", re.compile("emg")),
    (
        "body",
        _words(
            "resp[a-z]* rsp breath(?:ing)? air_flow flow nasal oral naf therm[a-z]* cannula "
            "thor(?:ax|acic)? tho chest abdo?(?:men|minal)? vab vth rip effort snor(?:e|ing) phono "
            "mic microphone sound audio s[ap]_?o_?2 osat oxygen oximet[a-z]* pleth[a-z]* ppg bvp "
            "pulse heart(?:_rate)? hr pr bpm co_?2 etco_?2 capno[a-z]* temp temperature gsr eda "
            "scl scr skin pos position body bp abp nibp icp pressure cpap light lux bio "
            "force torque moment angle gonio[a-z]* dynamometer"
        ),
    ),
    (
        "auxiliary",
        _words("aux auxiliary misc analog_(?:in|input) dc ergo erg other"),
    ),
    ("neural", _words("spike mua extracellular microwire neural")),
    ("eeg", _words("[si]?eeg ecog dbs")),
)
_MUSCLES = _words(
    "chin (?:sub)?mental(?:is)? leg lat rat tib(?:ial|ialis)? [bt]r?iceps? deltoid(?:eus)? "
    "trapezius gastroc[a-z]* soleus vastus rectus femoris quadriceps hamstring glute[a-z]* flexor "
    "extensor brachi[a-z]* pector[a-z]* latissimus erector peroneus masseter temporalis frontalis "
    "zygomatic[a-z]* corrugator orbicularis semitendinosus a[db]ductor inteross[a-z]* "
    "forearm muscle"
)
_SCALP = re.compile(
    rf"^(?:raw |pol )?{_SITE}\b|\b(?:occipital|parietal|frontal|temporal|central|mastoid)\b"
)
_BY_UNIT: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("housekeeping", re.compile(r"g|m/s.*|(?:°|deg|rad)/s|k?ohms?|k?ω|[mu]?s|db|boolean")),
    ("body", re.compile(r"%|bpm|°[cf]?|deg ?[cf]?|mmhg|cmh2o|ml|l/(?:s|min)|n|n\.?mm?|kg")),
)


def _spellings(text: str) -> tuple[str, str]:
    """In lower case, with a space for each run of other signs; and with camel case split too."""
    split = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    plain, parted = (" ".join(re.findall(r"[^\W_]+", each.lower())) for each in (text, split))
    return plain, parted


def kind_by_word(text: str) -> Kind | None:
    """Where a label or a type names a kind of signal."""
    spellings = _spellings(text)
    return next((kind for kind, word in _BY_WORD if any(map(word.search, spellings))), None)


def kind_by_place(label: str) -> Kind | None:
    """Where a label names a muscle or a place on the scalp."""
    plain, parted = _spellings(label)
    if _MUSCLES.search(plain) or _MUSCLES.search(parted):
        return "emg"
    return "eeg" if _SCALP.search(plain) else None


def kind_by_unit(unit: str) -> Kind | None:
    spelling = unit.strip("[]() ").lower()
    return next((kind for kind, pattern in _BY_UNIT if pattern.fullmatch(spelling)), None)


def grouped(groups: Mapping[str, list[str]]) -> str:
    """Labels with their cause, such as ``EOG1, EOG2 (EOG); Pulse (other body signal)``."""

    def some(labels: list[str]) -> str:
        rest = len(labels) - _MOST_NAMED
        return ", ".join(labels[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)

    return "; ".join(f"{some(labels)} ({cause})" for cause, labels in groups.items())
