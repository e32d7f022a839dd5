"""Printing a benchmark's tables, and with --write putting them into a docs page."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def publish(page: str, name: str, text: str) -> None:
    """The page holds the text between ``<!-- name -->`` and ``<!-- end -->``."""
    print(f"\n## {name}\n\n{text}", flush=True)
    if "--write" in sys.argv:
        path = DOCS / page
        pattern = re.compile(rf"(<!-- {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
        written, count = pattern.subn(lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8"))
        if count != 1:
            raise SystemExit(f"{path} has no place for {name!r}")
        path.write_text(written, "utf-8")


def chosen(names: Iterable[str]) -> list[str]:
    """The parts named on the command line, or all."""
    names, asked = list(names), [word for word in sys.argv[1:] if not word.startswith("--")]
    if unknown := set(asked) - set(names):
        raise SystemExit(f"no part {unknown.pop()!r}; choose from {', '.join(names)}")
    return asked or names
