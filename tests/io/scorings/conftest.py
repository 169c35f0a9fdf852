import pytest

import cap_features as cf


@pytest.fixture
def read(tmp_path):
    def read(content, recording=None, *, name="scoring.dat", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return cf.read_scoring(path, recording, **options)

    return read
