"""Whether the numbers follow the subject, beside the spectral baselines and the old headline.

Run: python benchmarks/validation.py [PART ...] [--write]. With --write it rebuilds
docs/validation.md. All goes through the code of `analyze`, with default settings.
"""

from pages import chosen, publish
from subjects import amplifiers, anaesthesia, models, seizure, sleep, suppression

PARTS = {
    "operation": anaesthesia.operation,
    "anaesthesia": anaesthesia.agreement,
    "transitions": anaesthesia.transitions,
    "amplifiers": amplifiers.rates,
    "sleep": sleep.stages,
    "seizure": seizure.onset,
    "noise": seizure.noise,
    "suppression": suppression.steps,
    "models": models.models,
}

if __name__ == "__main__":
    for part in chosen(PARTS):
        publish("validation.md", part, PARTS[part]())
