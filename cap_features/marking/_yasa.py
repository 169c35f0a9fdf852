"""Automatic staging, by YASA."""

from typing import TYPE_CHECKING, Any

from cap_features.errors import InputError, MissingExtraError, ignoring_warnings
from cap_features.signal.quality import WORKING_RATE, CleanSignal

if TYPE_CHECKING:
    import yasa


def yasa_stages(clean: CleanSignal) -> "yasa.Hypnogram":
    """Stage a cleaned signal in 30 s epochs with YASA, which needs the ``staging`` extra.

    LightGBM runs on one thread. That is fast enough for a night, and on macOS its threads and
    PyTorch's are reported to crash a process that has both.
    """
    try:
        import lightgbm  # noqa: F401 (so that its threads can be limited)
        import mne
        import yasa
    except ImportError as error:
        raise MissingExtraError("Automatic staging", "staging") from error
    except OSError as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"automatic staging cannot load LightGBM ({cause}). It "
            "needs OpenMP: on macOS, brew install libomp; on Debian or Ubuntu, apt install "
            "libgomp1. Or give the stages with --hypnogram."
        ) from None
    from sklearn.exceptions import InconsistentVersionWarning
    from threadpoolctl import threadpool_limits

    class OnOneThread(yasa.SleepStaging):
        def _load_model(self, path_to_model: str) -> Any:
            classifier = super()._load_model(path_to_model)
            classifier.n_jobs = 1  # its own setting would override the limit
            return classifier

    info = mne.create_info(["EEG"], WORKING_RATE, "eeg")
    raw = mne.io.RawArray(clean.model_signal[None] * 1e-6, info, verbose="error")
    with (
        ignoring_warnings(category=InconsistentVersionWarning),  # of YASA's pickled classifiers
        ignoring_warnings(module="yasa"),
        mne.use_log_level("error"),
        threadpool_limits(1, "openmp"),
    ):
        return OnOneThread(raw, eeg_name="EEG").predict()
