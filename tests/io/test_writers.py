import pandas as pd
import pytest
from hypothesis import given, strategies as st

from cap_features.io import write_table

CELLS = st.text(alphabet='ab é,;"\n\r\t', max_size=3).map("x".__add__) | st.just("") | st.none()


@pytest.mark.parametrize(
    ("suffix", "options"), [("csv", {}), ("tsv", {"sep": "\t", "na_rep": "n/a"})]
)
@given(st.lists(st.tuples(CELLS, st.integers(-9, 9), st.sampled_from([0.5, -2.25])), max_size=3))
def test_a_table_is_written_as_pandas_writes_it(tmp_path_factory, suffix, options, rows):
    table = pd.DataFrame(rows, columns=["a, name", "count", "share"])
    path = tmp_path_factory.getbasetemp() / f"table.{suffix}"
    for part in (table, table.iloc[:, :1]):
        write_table(path, part)
        assert path.read_bytes().decode() == part.to_csv(
            index=False, lineterminator="\n", **options
        )
