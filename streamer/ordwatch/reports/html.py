"""What all reports share: one file, with no script and nothing from elsewhere, that prints."""

import math
from collections.abc import Iterable, Sequence
from html import escape

_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; color: #111; background: #fff;
  max-width: 1000px; margin: 24px auto; padding: 0 16px }
h1, td + td { overflow-wrap: anywhere } h2 { margin: 28px 0 6px; break-after: avoid }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: 2px 12px 2px 0;
  border-bottom: 1px solid #ccc; vertical-align: top }
tr, svg { break-inside: avoid } svg { width: 100%; margin: 4px 0 }
text { font-size: 12px } .title { font-weight: 700; font-size: 13px }
image { image-rendering: pixelated }
.box { fill: none; stroke: #555 } .band { fill: #0072b2; opacity: .25 }
.line { fill: none; stroke: #0072b2; stroke-width: 1.4;
  stroke-linecap: round; stroke-linejoin: round }
.dot { fill: #0072b2; opacity: .6 } .pair { stroke: #999; opacity: .35 }
.mean { stroke: #111; stroke-width: 2.5 }
.boundary { stroke: #b35400; stroke-dasharray: 4 3 }
@page { margin: 14mm } @media print { body { margin: 0; font-size: 11px } }
"""


def table(header: Sequence[str], rows: Iterable[Sequence[object]], total: int = 0) -> str:
    lines = ["".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in rows]
    if not lines:
        return "<p>None.</p>"
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    rest = f"<p>And {total - len(lines)} more, in events.tsv.</p>" if total > len(lines) else ""
    return f"<table><thead><tr>{head}</tr></thead><tr>{'</tr><tr>'.join(lines)}</tr></table>{rest}"


def number(value: float | None, pattern: str = ".3f") -> str:
    return "\N{EN DASH}" if value is None or math.isnan(value) else format(value, pattern)


def document(title: str, sections: Iterable[str]) -> str:
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}: OrdWatch report</title><style>{_STYLE}</style></head>"
        f"<body><main>{''.join(sections)}</main></body></html>\n"
    )
