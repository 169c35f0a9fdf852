"""A damaged file in numba's cache costs a compilation, and nothing else."""

import numba
import pytest

from cap_features.signal import kernel


def double(value):
    return 2 * value


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_cut_file_is_written_again(suffix, share, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    kernel(double)(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    content = file.read_bytes()
    file.write_bytes(content[: int(share * len(content))])
    assert kernel(double)(2) == 4
    reloaded = kernel(double)
    assert reloaded(3) == 6
    assert reloaded.stats.cache_hits
