"""Tables as LaTeX, with the digits that the page shows."""

import pandas as pd

from cap_features.report._wording import caption, is_numeric, shown

PREAMBLE = (
    "% Needs \\usepackage[T1]{fontenc} and \\usepackage{booktabs, graphicx}.\n"
    "% Copy a table from here, or \\input the whole file.\n"
)
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[*"}  # at a row's start they would be options of \\
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "µ": r"$\mu$",
        "μ": r"$\mu$",
        "−": "$-$",
        "×": r"$\times$",
        "±": r"$\pm$",
        "–": "--",
        "\N{NO-BREAK SPACE}": "~",
        "\n": " ",
    }
)
_MOST_ROWS_ON_A_PAGE = 42
_MOST_FACTS_ACROSS = 8
_LONGEST_UNBROKEN_CELL = 60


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
        naming = f"\\caption{{{title.translate(_ESCAPES)}}}\\label{{tab:{label}}}"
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
    return " & ".join(cell.translate(_ESCAPES) for cell in cells) + " \\\\"
