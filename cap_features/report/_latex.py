"""Tables and figures as LaTeX, with the digits that the page shows."""

import pandas as pd

from cap_features.report._latex_text import latex_text
from cap_features.report._wording import caption, is_numeric, shown

_PREAMBLE = (
    "% Needs \\usepackage[T1]{fontenc} and \\usepackage{booktabs, graphicx}.\n"
    "% Copy what you need from here, or \\input the whole file. The main ones come first.\n"
    "% pdfLaTeX prints scripts other than Latin and Greek as their code points. For those, use\n"
    "% XeLaTeX or LuaLaTeX, with fontspec and a font that has them in the place of fontenc.\n"
)
_MOST_WAITING_FLOATS = 12
_MOST_ROWS_ON_A_PAGE = 42
_MOST_FACTS_ACROSS = 8
_LONGEST_UNBROKEN_CELL = 60


def latex_file(floats: list[str]) -> str:
    parts = [_PREAMBLE]
    for first in range(0, len(floats), _MOST_WAITING_FLOATS):
        parts += floats[first : first + _MOST_WAITING_FLOATS]
        parts.append("\\clearpage  % LaTeX can hold back only so many floats\n")
    return "\n".join(parts)


def latex_figure(stem: str, title: str) -> str:
    return (
        "\\begin{figure}[!htbp]\\centering\n"
        f"\\includegraphics[width=88mm,height=0.8\\textheight,keepaspectratio]{{{stem}.pdf}}\n"
        f"\\caption{{{latex_text(title)}}}\\label{{fig:{stem}}}\n"
        "\\end{figure}\n"
    )


def latex_table(table: pd.DataFrame, label: str, title: str) -> str:
    """A floating table, shrunk to the line if it is wider. A long one goes on in further floats."""
    head = [caption(key) for key in table]
    columns = [[shown(value, key) for value in column] for key, column in table.items()]
    layout = "".join(map(_alignment, (column for _, column in table.items()), columns))
    if len(table) == 1 and len(head) > _MOST_FACTS_ACROSS:
        head, columns, layout = ["Measure", "Value"], [head, [cell for (cell,) in columns]], "lr"
    rows = [_row(list(cells)) for cells in zip(*columns, strict=True)]
    lines = []
    for first in range(0, len(rows) or 1, _MOST_ROWS_ON_A_PAGE):
        naming = f"\\caption{{{latex_text(title)}}}\\label{{tab:{label}}}\\smallskip"
        lines += [
            "\\begin{table}[!htbp]\\centering\\small",
            "Table~\\thetable, continued.\\par" if first else naming,
            "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%",
            f"\\begin{{tabular}}{{{layout}}}",
            *("\\toprule", _row(head), "\\midrule"),
            *rows[first : first + _MOST_ROWS_ON_A_PAGE],
            *("\\bottomrule", "\\end{tabular}}", "\\end{table}", ""),
        ]
    return "\n".join(lines)


def _alignment(values: pd.Series, cells: list[str]) -> str:
    if is_numeric(values):
        return "r"
    return "p{7cm}" if max(map(len, cells), default=0) > _LONGEST_UNBROKEN_CELL else "l"


def _row(cells: list[str]) -> str:
    return " & ".join(latex_text(cell) for cell in cells) + " \\\\"
