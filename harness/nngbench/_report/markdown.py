"""A page as a README."""

import re
from collections.abc import Iterator

from nngbench._report.page import Page, Table

_MARKUP = re.compile(
    r"[\\`*<>|&~$#]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])|:(?=//)|^[-+=]|(?<=www)\."
)


def escape(text: str) -> str:
    text = _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", text)


def render_markdown(page: Page) -> str:
    return "\n\n".join(_blocks(page)) + "\n"


def _blocks(page: Page) -> Iterator[str]:
    yield f"# {escape(page.title)}"
    yield from map(escape, page.paragraphs)
    for section in page.sections:
        yield f"## {escape(section.title)}"
        yield from map(escape, section.paragraphs)
        for table in section.tables:
            if table.rows:
                yield escape(table.caption)
                yield _table(table.without_timings())
        for problem in section.problems:
            yield escape(problem.text)
            if problem.command:
                yield _code(problem.command)
        for chart in section.charts:
            yield f"![{chart.y_label} against {chart.x_label.lower()}]({chart.stem}.png)"
            if chart.caption:
                yield escape(chart.caption)
    yield "## Reproduce"
    yield "From this folder:"
    yield _code(page.command)
    yield "[index.html](index.html) is the interactive page, and `manifest.json` has the versions."


def _table(table: Table) -> str:
    rows = [
        [escape(column.title) for column in table.columns],
        ["---:" if column.numeric else ":---" for column in table.columns],
        *([escape(cell.full_text) for cell in row] for row in table.rows),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _code(text: str) -> str:
    return "\n".join(f"    {line}" for line in text.splitlines())
