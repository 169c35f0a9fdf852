import pytest

from cap_features import explain, report
from cap_features.explanation import _held_out


@pytest.fixture
def in_brief(monkeypatch, undrawn):
    """Drawing and explaining would be most of a small study's time, and have tests of their own."""
    monkeypatch.setattr(report, "add_explanation", lambda *_: None)
    monkeypatch.setattr(report, "add_evaluations", lambda *_: None)
    monkeypatch.setattr(_held_out, "explain", lambda model, X, **o: explain(model, X[:2], **o))
