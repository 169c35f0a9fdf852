import json
from dataclasses import replace

import huggingface_hub
import numpy as np
import pytest
import timm
import torch
from safetensors.torch import save_file

import cap_features as cf
from cap_features.cli._study_options import with_weights_by_network
from cap_features.deep import ScalogramClassifier
from cap_features.deep._architectures import ARCHITECTURES, build_network
from cap_features.deep._pretrained import load_pretrained, read_pretrained
from cap_features.studies import ScalogramStudy

pytestmark = pytest.mark.slow

HUB_NAME = "timm/resnet50.a1_in1k"
X, Y = np.random.default_rng(0).normal(size=(4, 3100)), ["A", "not-A"] * 2
IMAGENET = {"mean": [0.485, 0.456, 0.406], "std": [0.229, 0.224, 0.225]}


def assert_same_outputs(theirs, weights, name="resnet50"):
    ours = build_network(name, 1000)
    load_pretrained(ours, name, read_pretrained(name, weights))
    head = ARCHITECTURES[name].head
    size = ARCHITECTURES[name].image_size
    ours.get_submodule(head).load_state_dict(theirs.get_classifier().state_dict())
    images = torch.randn(2, 3, size, size, generator=torch.Generator().manual_seed(0))
    with torch.no_grad():
        expected = theirs.eval()(images)
        reach = float((expected[0] - expected[1]).abs().max())  # what the image itself changes
        assert reach > 0
        torch.testing.assert_close(ours.eval()(images), expected, atol=0.02 * reach, rtol=1e-5)


@pytest.mark.parametrize("name", ARCHITECTURES)
def test_timms_layout_gives_timms_outputs(tmp_path, name):
    torch.manual_seed(0)
    timms_name = {"mobilenet_v2": "mobilenetv2_100"}.get(name, name)
    theirs = timm.create_model(timms_name)
    # Fresh normalising layers are all alike, so that swapping two would not show.
    for layer in theirs.modules():
        if isinstance(layer, torch.nn.BatchNorm2d):
            layer.momentum = 1
            torch.nn.init.uniform_(layer.weight, 0.5, 1)
            torch.nn.init.uniform_(layer.bias, 0, 0.5)
    with torch.no_grad():
        theirs(torch.randn(4, 3, 96, 96))
    save_file(theirs.state_dict(), tmp_path / "model.safetensors")
    config = {"architecture": timms_name, "pretrained_cfg": IMAGENET}
    (tmp_path / "config.json").write_text(json.dumps(config))
    assert_same_outputs(theirs, tmp_path / "model.safetensors", name)
    (tmp_path / "model.safetensors").unlink()  # VGG's is half a gigabyte


def test_a_study_takes_weights_for_each_architecture(tmp_path):
    study = ScalogramStudy(architectures=["mobilenet_v2", "resnet50", "vgg19"])
    flags = ["resnet50=hf://lab/net", "none", "vgg19=a=b.safetensors"]
    expected = {"mobilenet_v2": None, "resnet50": "hf://lab/net", "vgg19": "a=b.safetensors"}
    assert with_weights_by_network(study, flags).weights == expected
    for weights in ("one.safetensors", {"mobilenet_v2": None, "vgg19": None}):
        with pytest.raises(cf.InputError, match="--weights resnet50=SOURCE"):
            replace(study, weights=weights).run(None, tmp_path)


def test_the_real_weights_give_timms_outputs(monkeypatch):
    for file in ("config.json", "model.safetensors"):
        if not isinstance(huggingface_hub.try_to_load_from_cache(HUB_NAME, file), str):
            pytest.skip(f"{HUB_NAME} has not been downloaded")
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    assert_same_outputs(timm.create_model("resnet50.a1_in1k", pretrained=True), f"hf://{HUB_NAME}")
    scale = read_pretrained("resnet50", f"hf://{HUB_NAME}").input_scale
    np.testing.assert_allclose(scale, [[1] * 3, [0] * 3])


def test_a_hub_name_gives_timms_network(tmp_path, monkeypatch):
    theirs, asked = timm.create_model("resnet50", zero_init_last=False), []
    save_file(theirs.state_dict(), tmp_path / "model.safetensors")
    (tmp_path / "config.json").write_text(json.dumps({"pretrained_cfg": IMAGENET}))

    def download(repository, file, revision):
        asked.append((repository, revision))
        return tmp_path / file

    monkeypatch.setattr(huggingface_hub, "hf_hub_download", download)
    assert_same_outputs(theirs, "hf://lab/net@v1")
    assert set(asked) == {("lab/net", "v1")}


@pytest.fixture
def weights(tmp_path):
    state = build_network("mobilenet_v2", 1000).state_dict()
    save_file({k: v.contiguous() for k, v in state.items()}, path := tmp_path / "net.safetensors")
    return path


def test_images_get_the_normalisation_that_the_weights_state(weights, tmp_path):
    pictures = np.random.default_rng(0).random((2, 64, 310), dtype=np.float32)
    usual = ScalogramClassifier(weights=weights, max_epochs=1).fit(X, Y)._images(pictures)
    stated = {"pretrained_cfg": {"mean": [0.5] * 3, "std": [0.5] * 3}}
    weights.with_name("config.json").write_text(json.dumps(stated))
    cf.save_model(ScalogramClassifier(weights=weights, max_epochs=1).fit(X, Y), tmp_path / "m")
    mean, std = (torch.tensor(IMAGENET[key])[:, None, None] for key in ("mean", "std"))
    pixels = usual * std + mean
    torch.testing.assert_close(cf.load_model(tmp_path / "m")._images(pictures), 2 * pixels - 1)


def test_weights_that_do_not_fit_are_refused(weights):
    with pytest.raises(cf.InputError, match=r"layers do not fit, such as conv1\.weight"):
        ScalogramClassifier("resnet50", weights=weights).fit(X, Y)
    stated = {"architecture": "mobilenetv2_120d", "pretrained_cfg": IMAGENET}
    weights.with_name("config.json").write_text(json.dumps(stated))
    with pytest.raises(cf.InputError, match="of mobilenetv2_120d, not of mobilenet_v2"):
        ScalogramClassifier(weights=weights).fit(X, Y)
    weights.write_bytes(weights.read_bytes()[:1000])
    with pytest.raises(cf.InputError, match="cannot be had"):
        ScalogramClassifier(weights=weights).fit(X, Y)
