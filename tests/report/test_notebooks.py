import base64

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.slow

SETUP = """
import cap_features as cf
night = cf.simulate_night(hours=0.2, rate=100)
X, y = cf.make_epochs(*night, rate=64)
y = y.astype(object) + "<b>"
model = cf.PhaseClassifier("bagged_trees", n_estimators=3)
result = cf.evaluate(model, X, y, split="pooled", folds=2)
assert result.plot().get_supxlabel() == "Data of unknown origin"
"""
FIGURES = [
    "result.plot(data='simulated')",
    "night[1].plot()",
    "cf.plot_explanation(cf.explain(model.fit(X, y), X[:5]))",
]


def test_figures_and_evaluations_show_in_a_kernel(monkeypatch, tmp_path):
    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    sources = [SETUP, *FIGURES, "result", "%matplotlib inline", FIGURES[0]]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook, kernel_name="python3", timeout=300).execute()
    shown = [[out["data"] for out in cell.outputs if "data" in out] for cell in notebook.cells]
    for (data,) in [*shown[1:4], shown[6]]:
        assert base64.b64decode(data["image/png"]).startswith(b"\x89PNG")
    table = shown[4][0]["text/html"]
    assert all(text in table for text in ("2 pooled folds", "balanced_accuracy", "A&lt;b&gt;"))
