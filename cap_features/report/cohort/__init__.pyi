from ._groups import GroupComparison as GroupComparison
from ._page import cohort_page as cohort_page
