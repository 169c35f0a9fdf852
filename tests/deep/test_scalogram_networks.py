import json
import subprocess
import sys
from urllib.error import URLError

import numpy as np
import pytest
import torch
import torchvision
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

import cap_features as cf
from cap_features.deep import ScalogramClassifier, make_scalogram_windows
from cap_features.deep._architectures import ARCHITECTURES, build_network
from cap_features.deep._decisions import correct_isolated, geometric_mean_threshold
from cap_features.deep._grad_cam import grad_cam_plus_plus
from cap_features.deep._pretrained import load_pretrained, read_pretrained
from cap_features.deep._scalograms import transform_windows
from cap_features.deep._training import validation_split

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def no_download(monkeypatch):
    def offline(*arguments, **options):
        raise URLError("offline")

    monkeypatch.setattr(torchvision.models.WeightsEnum, "get_state_dict", offline)


def bursts(count, seed, centre=None):
    """Windows of noise; every second one holds a 3 s burst, ``centre`` seconds from its start."""
    rng, time = np.random.default_rng(seed), np.arange(3100) / 100
    X, y = rng.normal(size=(count, 3100)), np.arange(count) % 2
    centres = rng.uniform(3, 28, (count, 1)) if centre is None else centre
    return X + y[:, None] * 3 * np.sin(2 * np.pi * 4 * time) * (np.abs(time - centres) < 1.5), y


def untrained(architecture="mobilenet_v2", **options):
    return ScalogramClassifier(architecture, **{"weights": None, "max_epochs": 1} | options)


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_contract(architecture, tmp_path):
    X, y = bursts(6, 0)
    model = clone(untrained(architecture, validation_fraction=0.34)).fit(
        X, np.array(["A", "not-A"])[y]
    )
    scores = model.predict_proba(X[:2])
    np.testing.assert_allclose(scores.sum(axis=1), [1, 1])
    assert set(model.predict(X[:2])) <= {"A", "not-A"}
    cf.save_model(model, path := tmp_path / "model")
    loaded = cf.load_model(path)
    path.unlink()
    np.testing.assert_allclose(loaded.predict_proba(X[:2]), scores, atol=1e-6)
    assert loaded.threshold_ == model.threshold_
    for layer in ("last", "fine"):
        maps = loaded.grad_cam(X[:2], layer=layer)
        assert maps.shape == (2, 64, 310) and maps.min() == 0 and maps.max() == 1


def test_seed_decides_and_leaves_torch_alone():
    X, y = bursts(10, 0)
    state = torch.get_rng_state()
    first, same, other = (
        untrained(random_state=seed).fit(X, y).predict_proba(X) for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first, same)
    assert not np.array_equal(first, other) and torch.equal(state, torch.get_rng_state())


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_a_network_that_only_blurs_maps_a_spot_onto_itself(architecture):
    spec = ARCHITECTURES[architecture]
    network = build_network(architecture, 2)
    for name, parameter in network.named_parameters():
        is_bias = name.endswith("bias")
        torch.nn.init.constant_(parameter, 0 if is_bias else 1 / parameter[0].numel())
    torch.nn.init.zeros_(network.get_submodule(spec.head).weight[1])
    line = torch.exp(-((torch.linspace(-10, 10, spec.image_size)) ** 2))
    image = torch.outer(line, line).expand(1, 3, -1, -1)
    layer = network.get_submodule(spec.fine_layer)
    (spot,) = grad_cam_plus_plus(
        network, layer, image, torch.tensor([0]), (64, 310), spec.fine_offset
    )
    middle = np.argwhere(spot.numpy() > 0.5).mean(axis=0)
    np.testing.assert_allclose((middle + 0.5) / spot.shape, 0.5, atol=0.01)


def peak_errors(seed):
    network = untrained(max_epochs=6, batch_size=16, learning_rate=0.003, random_state=seed)
    network.fit(*bursts(320, 0))
    for centre in (6, 15, 25):
        X, y = bursts(20, 1, centre)
        assert (network.predict(X) == y).mean() >= 0.9
        profile = network.grad_cam(X[y == 1], 1).mean(axis=(0, 1))
        yield np.flatnonzero(profile > 0.95 * profile.max()).mean() / 10 - centre


def test_map_points_at_a_planted_burst():
    """Training is chaotic, and differs between processors, so the median network is judged."""
    errors = np.abs([list(peak_errors(seed)) for seed in range(2)])
    if errors.max() > 3.5:  # otherwise no third could move the median past the limit
        errors = np.vstack([errors, np.abs(list(peak_errors(2)))])
    assert np.median(errors, axis=0).max() <= 3.5


@pytest.mark.parametrize("architecture", ["mobilenet_v2", "densenet121", "inception_v3"])
def test_weights_from_a_file(tmp_path, architecture):
    options = {"init_weights": False} if architecture == "inception_v3" else {}
    state = torchvision.models.get_model(architecture, weights=None, **options).state_dict()
    as_published = {
        key.replace(".norm1.", ".norm.1.").replace(".conv2.", ".conv.2."): value
        for key, value in state.items()
        if "num_batches" not in key
    }
    torch.save(as_published, tmp_path / "weights.pth")
    pretrained = read_pretrained(architecture, tmp_path / "weights.pth")
    load_pretrained(network := build_network(architecture, 2), architecture, pretrained)
    assert all(
        torch.equal(value, state[key]) for key, value in list(network.state_dict().items())[:-2]
    )


def test_fit_starts_from_torchvisions_weights(monkeypatch):
    state = torchvision.models.mobilenet_v2(weights=None).state_dict()
    monkeypatch.setattr(torchvision.models.WeightsEnum, "get_state_dict", lambda *_, **__: state)
    model = untrained(weights="imagenet", learning_rate=0).fit(*bursts(4, 0))
    np.testing.assert_array_equal(
        model._weights["features.0.0.weight"], state["features.0.0.weight"]
    )


def test_missing_weights_never_fall_back(tmp_path):
    torch.save({"other": torch.zeros(1)}, tmp_path / "wrong.pth")
    for weights in ("imagenet", tmp_path / "absent.pth", tmp_path / "wrong.pth"):
        with pytest.raises(cf.InputError, match="weights=None"):
            untrained(weights=weights).fit(*bursts(4, 0))


def test_interruption_is_not_taken_for_early_stopping(monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("cap_features.deep._scalograms.as_images", interrupt)
    with pytest.raises(KeyboardInterrupt):
        untrained().fit(*bursts(4, 0))


def test_validation_holds_out_whole_subjects():
    classes, groups = np.arange(100) % 2, np.arange(100) // 10
    training, validation = validation_split(classes, groups, 0.2, 0)
    assert len(validation) == 20 and not set(groups[training]) & set(groups[validation])


def test_lazy_windows_equal_one_transform_each():
    recording, scoring = cf.simulate_night(hours=0.2, rate=100)
    X, y, _ = make_scalogram_windows(recording, scoring, "subtype")
    assert X.shape == (720, 64, 310)
    onset, _, label = scoring.a_phases.iloc[1]
    assert y[int(onset)] == label and y[int(onset) - 1] == "not-A"
    lazy = np.asarray(X[[300]])[0, :, 30:-30]
    alone = np.asarray(transform_windows(recording.signal[None, 28500:31600], 100))[0, :, 30:-30]
    np.testing.assert_allclose(lazy / lazy.mean(), alone / alone.mean(), atol=0.01)
    assert len(cross_val_score(untrained(), X[::40], np.arange(18) % 2, cv=2)) == 2


def test_threshold_and_correction():
    truth = np.array([0, 0, 0, 0, 1, 0, 1, 1], bool)
    assert geometric_mean_threshold(truth, np.arange(8) / 10) == pytest.approx(0.35)
    margins = np.array([-1, 2, -3, -1, 1, -9, 3, 1, -1, -1])
    assert correct_isolated(margins[2:]).tolist() == [-3, -1, 1, 2, 3, 1, -1, -1]
    assert correct_isolated(margins[:4]).tolist() == [-1, -2, -3, -1]


def test_train_score_and_explain_commands(cli, folder, tmp_path):
    options = ["--weights", "none", "--max-epochs", 1, "--max-windows", 100]
    assert "held-out" in cli("train", folder, "--kind", "scalogram", *options).out
    model = cf.load_model(tmp_path / "model.capmodel")
    assert [subtype.classes_[0] for subtype in model.subtype_models_] == ["A1", "A2", "A3"]
    (tmp_path / "stages.txt").write_text("onset,duration,stage\n600,200,N2\n")
    cli(
        "score",
        folder / "a.edf",
        "--hypnogram",
        "stages.txt",
        "--model",
        "model.capmodel",
        "--out",
        "out",
    )
    assert (
        json.loads((tmp_path / "out/a_summary.json").read_text())["model"] == "ScalogramClassifier"
    )
    X = make_scalogram_windows(
        cf.read_recording(folder / "a.edf"), cf.read_scoring(tmp_path / "stages.txt")
    )[0]
    written = cf.read_scoring(tmp_path / "out/a_annotations.edf").probability[600:800]
    np.testing.assert_allclose(written, model.predict_proba(X)[:, 0], atol=1e-4)
    cli("explain", folder / "a.edf", "--model", "model.capmodel", "--max-rows", 12)
    assert "Averages over each subtype" in (tmp_path / "results/grad_cam.html").read_text(
        encoding="utf-8"
    )


def test_without_torch_the_extra_is_named_and_the_rest_works(folder, tmp_path):
    program = (
        "import sys; sys.modules.update(dict.fromkeys(['torch', 'yasa', 'mne', 'distributed']));"
        "from cap_features.cli import main; main()"
    )

    def run(command):
        arguments = [sys.executable, "-c", program, command, folder / "a.edf", "--out", tmp_path]
        return subprocess.run(arguments, capture_output=True, text=True, check=False)

    assert run("score").returncode == 0
    refused = run("k-complexes")
    assert (
        refused.returncode == 1
        and '".[deep]"' in refused.stderr
        and "Traceback" not in refused.stderr
    )


@pytest.mark.parametrize("threshold", [1e-30, 0.004, 0.5, 0.9999])
def test_evidence_agrees_with_predict_at_any_threshold(threshold):
    from types import SimpleNamespace

    from cap_features.deep import first_class_scores

    second = np.array([threshold / 100, 1 - (1 - threshold) / 100])
    model = SimpleNamespace(threshold_=threshold, predict_proba=lambda X: np.c_[1 - X, X])
    surely_first, surely_second = first_class_scores(model, second).evidence
    assert surely_first > 6 and surely_second < -6


def test_inception_takes_its_input_as_its_imagenet_weights_expect(tmp_path):
    torch.save(build_network("inception_v3", 1000).state_dict(), tmp_path / "weights.pth")
    model = untrained("inception_v3", weights=tmp_path / "weights.pth", validation_fraction=0)
    cf.save_model(model.fit(*bursts(2, 0)), tmp_path / "model")
    assert cf.load_model(tmp_path / "model")._network.transform_input
    assert not model.set_params(weights=None).fit(*bursts(2, 0))._network.transform_input
