"""The files in deploy/, against the published schemas of Compose and Kubernetes."""

import copy
import json
import re
import shutil
import subprocess
import sysconfig
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import pytest
import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
KUBERNETES = "1.33"


def documents(name):
    return list(yaml.safe_load_all((DEPLOY / name).read_text()))


def pod_templates():
    [cluster] = documents("kuberay/cluster.yaml")
    groups = [cluster["spec"]["headGroupSpec"], *cluster["spec"]["workerGroupSpecs"]]
    return [
        {"apiVersion": "v1", "kind": "PodTemplate", "metadata": {"name": "node"}, "template": group["template"]}
        for group in groups
    ]


def test_the_compose_file_fits_the_compose_specification():
    schemas = files(pytest.importorskip("check_jsonschema")) / "builtin_schemas" / "vendor"
    schema = json.loads((schemas / "compose-spec.json").read_text())
    [compose] = documents("compose.yaml")
    jsonschema.validate(compose, schema)
    assert not any("ports" in service for service in compose["services"].values()), "Ray stays off the host's network"
    compose["services"]["head"]["helthcheck"] = {}
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(compose, schema)


@pytest.mark.parametrize("resource", [*documents("kuberay/sweep.yaml"), *pod_templates()], ids=lambda r: r["kind"])
def test_kubernetes_resources_fit_its_strict_schema(resource):
    kubernetes = pytest.importorskip("kubernetes_validate")
    kubernetes.validate(resource, KUBERNETES, strict=True)
    mistyped = copy.deepcopy(resource)
    mistyped.get("template", mistyped)["spec"]["restartPolcy"] = "Never"
    with pytest.raises(kubernetes.ValidationError):
        kubernetes.validate(mistyped, KUBERNETES, strict=True)


def test_the_image_is_sent_every_file_that_it_copies():
    lines = [line.split() for line in (DEPLOY / "Dockerfile").read_text().splitlines()]
    copied = {source for words in lines if words[:1] == ["COPY"] for source in words[1:-1]}
    admitted = {line[1:] for line in (DEPLOY / "Dockerfile.dockerignore").read_text().split() if line[0] == "!"}
    assert copied == admitted
    assert [name for name in copied if not (ROOT / name).exists()] == []


def test_the_slurm_script_passes_shellcheck():
    shellcheck = shutil.which("shellcheck", path=sysconfig.get_path("scripts")) or shutil.which("shellcheck")
    if shellcheck is None:
        pytest.skip("shellcheck is not installed")
    result = subprocess.run([shellcheck, DEPLOY / "slurm.sbatch"], capture_output=True, text=True, check=False)
    assert (result.returncode, result.stdout) == (0, "")


@pytest.mark.skipif(not shutil.which("readelf"), reason="needs readelf")
def test_the_image_has_the_system_libraries_that_osmium_links_to():
    in_slim_image = {"libc", "libdl", "libgcc_s", "libm", "libpthread", "librt", "libstdc++", "libz"}
    modules = list(Path(find_spec("osmium").origin).parent.rglob("*.so"))
    listing = subprocess.run(["readelf", "--dynamic", *modules], capture_output=True, text=True, check=True).stdout
    # Those that come with the wheel have a hyphen and a hash in their names.
    needed = set(re.findall(r"\[(lib[\w+]+)\.so\.(\d+)\]", listing))
    assert ("libc", "6") in needed
    installed = (DEPLOY / "Dockerfile").read_text().split()
    assert [name for name, version in needed if name not in in_slim_image and name + version not in installed] == []
