from ._layout import is_row_of_units as is_row_of_units
from ._reader import read_table as read_table
