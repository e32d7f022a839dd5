"""Every speed, memory and durability figure, each beside its peer, baseline or target.

Run: python benchmarks/speed.py [PART ...] [--write]. With --write it rebuilds docs/performance.md.
All parts together take about three hours, and 15 GB in the temporary folder.
"""

from load import browser, files, kernels, kills, live, soak, ward
from measuring import describe_hardware
from pages import chosen, publish

PARTS = {
    "counter": kernels.counter,
    "batch": kernels.batch,
    "growth": kernels.growth,
    "vectors": kernels.vectors,
    "analyze": files.analyze,
    "pieces": files.pieces,
    "review": browser.review,
    "start": live.start,
    "latency": live.latency,
    "serve": live.serve,
    "kills": kills.kills,
    "soak": soak.soak,
    "day": soak.day,
    "page": browser.page,
    "ward": ward.ward,
}

if __name__ == "__main__":
    publish("performance.md", "hardware", describe_hardware())
    for part in chosen(PARTS):
        publish("performance.md", part, PARTS[part]())
