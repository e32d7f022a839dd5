"""Sets each of the papers' claims beside what OrdWatch measures, and draws the plots.

Run: python benchmarks/science.py [PART ...] [--write]. With --write it rebuilds docs/science.md.
"""

from pages import chosen, publish
from papers import coupling, estimators, states

PARTS = {
    "spread": estimators.spread,
    "variance": estimators.variance,
    "closed-forms": estimators.closed_forms,
    "coverage": estimators.coverage,
    "signals": estimators.signals,
    "coupling": coupling.coupling,
    "classification": states.classification,
    "fatigue": states.fatigue,
}

if __name__ == "__main__":
    for part in chosen(PARTS):
        publish("science.md", part, PARTS[part]())
