from ._opening import is_table as is_table, open_tables as open_tables
