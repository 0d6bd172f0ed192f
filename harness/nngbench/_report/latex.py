"""A page's tables for a paper."""

from nngbench._report.page import Cell, Column, Page, Table

_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        # In braces, a bracket or a star at the start of a row is no argument to the line break.
        **{character: f"{{{character}}}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "×": r"$\times$",
        "∞": r"$\infty$",
    }
)
_TEXT_WIDTH = 0.84
_LONG_TEXT = 45


def escape(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES).replace("--", "-{}-")


def render_latex(page: Page) -> str:
    tables = [
        _table(section.title, table.without_timings())
        for section in page.sections
        for table in section.tables
        if table.rows
    ]
    return "\n".join([r"% Needs \usepackage{booktabs}.", *tables])


def _table(title: str, table: Table) -> str:
    long = [
        column
        for place, column in enumerate(table.columns)
        if any(len(row[place].text) > _LONG_TEXT for row in table.rows)
    ]

    def alignment(column: Column) -> str:
        if column in long:
            return f"p{{{_TEXT_WIDTH / (len(long) + 1):.2f}\\linewidth}}"
        return "r" if column.numeric else "l"

    lines = [
        r"\begin{table}[tbp]",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{escape(title)}. {escape(table.caption)}}}",
        rf"\begin{{tabular}}{{{''.join(map(alignment, table.columns))}}}",
        r"\toprule",
        " & ".join(escape(column.title) for column in table.columns) + r" \\",
        r"\midrule",
        *(" & ".join(map(_cell, row)) + r" \\" for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _cell(cell: Cell) -> str:
    detail = rf" {{\tiny {escape(cell.detail.replace(' to ', ', '))}}}" if cell.detail else ""
    return escape(cell.text) + detail
