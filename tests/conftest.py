import gc
import os
import platform
import re
import socket
import warnings
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pytest
import scipy
from hypothesis import HealthCheck, settings
from numpy.lib import NumpyVersion

import cap_features as cf
from cap_features.cli import main, run_experiment
from cap_features.nights._simulated import simulate_files

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("CAP_EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "Agg"
# Two test processes share the cores, and torch's threads spin while they wait for one.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# They would also spend much time on collecting garbage, and on giving memory back to glibc.
gc.set_threshold(50_000)
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(1 << 25))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(1 << 29))

HAS_TORCH = find_spec("torch") is not None
collect_ignore = [] if HAS_TORCH else ["deep", "test_docstrings.py"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Without PyTorch, skip a test as soon as it, the package or a command asks for it."""
    try:
        return (yield)
    except (ImportError, AssertionError) as error:
        if not HAS_TORCH and re.search(r"needs the .+deep.+ extra|named 'torch'", str(error)):
            pytest.skip("PyTorch is not installed")
        raise


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    resolve = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        if host not in (None, "127.0.0.1", "localhost", "::1"):
            pytest.fail(f"a test tried to reach {host}")
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("CAP_SHARED", Path(__file__).parents[2] / "shared")) / "data"
    if not folder.is_dir():
        pytest.skip("the real data is not at ../shared or $CAP_SHARED")
    return folder


@pytest.fixture(scope="session")
def real_nights(shared):
    nights = {}
    for name in ("ucddb018", "ucddb022"):
        recording = cf.read_recording(shared / f"ucd/nights/{name}.edf")
        nights[name] = recording, cf.read_scoring(shared / f"ucd/nights/{name}.txt", recording)
    return nights


@pytest.fixture(scope="session")
def real_scorings(shared):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*h of wake .* and no lights", cf.InputWarning)
        paths = sorted((shared / "capslpdb/scorings").glob("*.txt"))
        return {path.stem: cf.read_scoring(path) for path in paths}


@pytest.fixture(scope="session")
def people():
    return [cf.simulate_night(hours=1, rate=128, random_state=seed) for seed in range(6)]


@pytest.fixture(scope="session")
def scorer(people):
    return cf.NightScorer(n_estimators=25).fit(*zip(*people[:4], strict=True))


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Three short scored nights on disk; not to be changed."""
    path = tmp_path_factory.mktemp("nights")
    simulate_files(["a", "b", "c"], path, hours=0.5, rate=128, jobs=1)
    return path


@pytest.fixture(scope="session")
def same_samples():
    """Whether simulated nights must be, sample for sample, those that gave the pinned results.

    Another FFT, as in SciPy 1.18, moves a few samples by a digital step, and edfio moves half of
    them. Trees then grow otherwise, and their measures on short nights move by up to 0.03.
    """
    is_same_platform = (platform.system(), platform.machine()) == ("Linux", "x86_64")
    is_same_fft = is_same_platform and NumpyVersion(scipy.__version__) < "1.18.0"
    return is_same_fft and find_spec("pyedflib") is not None


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, experiment=None):
        words = [str(argument) for argument in arguments]
        with pytest.raises(SystemExit) as stop:
            run_experiment(experiment, words) if experiment else main(words)
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture(scope="session")
def epochs(people):
    return cf.make_epochs(*people[0], rate=64)
