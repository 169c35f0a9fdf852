from ._design import design_lines as design_lines
from ._groups import GroupComparison as GroupComparison
from ._page import cohort_page as cohort_page
