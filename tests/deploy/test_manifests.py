"""The deployment files agree with the service, the image and each other."""

import re
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml

from forescore_service import variable_of
from forescore_service.settings import Settings

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
KUBERNETES = DEPLOY / "kubernetes"
DOCKERFILE = (ROOT / "Dockerfile").read_text()
IMAGE_PORT = int(re.search(r"FORESCORE_PORT=(\d+)", DOCKERFILE)[1])


def load(path):
    return yaml.safe_load(path.read_text())


COMPOSE = load(DEPLOY / "compose.yaml")["services"]["forescore"]
MANIFESTS = {manifest["kind"]: manifest for manifest in map(load, KUBERNETES.glob("*.yaml"))}
TEMPLATE = MANIFESTS["Deployment"]["spec"]["template"]
POD = TEMPLATE["spec"]
(CONTAINER,) = POD["containers"]


def settings_from(variables, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    return Settings()


def test_only_real_settings_are_named():
    files = [ROOT / "Dockerfile", ROOT / "docs" / "deployment.md", *DEPLOY.rglob("*.*")]
    named = {name for file in files for name in re.findall(r"FORESCORE_\w+", file.read_text())}
    assert named
    assert named <= set(map(variable_of, Settings.model_fields))


@pytest.mark.parametrize("probe", ["startupProbe", "readinessProbe", "livenessProbe"])
def test_probes_use_real_routes(probe, client):
    target = CONTAINER[probe]["httpGet"]
    assert client.get(target["path"]).status_code == 200
    assert {"name": target["port"], "containerPort": IMAGE_PORT} in CONTAINER["ports"]


def test_traffic_goes_to_the_port_of_the_image():
    (port,) = MANIFESTS["Service"]["spec"]["ports"]
    assert {"name": port["targetPort"], "containerPort": IMAGE_PORT} in CONTAINER["ports"]
    assert [published.split(":")[-1] for published in COMPOSE["ports"]] == [str(IMAGE_PORT)]


def test_kubernetes_sets_no_variables_from_service_names():
    assert POD["enableServiceLinks"] is False


def test_kubernetes_waits_for_the_shutdown(monkeypatch):
    variables = {each["name"]: each["value"] for each in CONTAINER["env"] if "value" in each}
    settings = settings_from(variables, monkeypatch)
    assert settings.shutdown_delay > 0
    shutdown = settings.shutdown_delay + settings.shutdown_timeout
    assert POD["terminationGracePeriodSeconds"] > shutdown


def test_compose_waits_for_the_shutdown(monkeypatch):
    variables = {
        name: re.sub(r"\$\{.*\}", "", text) for name, text in COMPOSE["environment"].items()
    }
    settings = settings_from(variables, monkeypatch)
    shutdown = settings.shutdown_delay + settings.shutdown_timeout
    assert int(COMPOSE["stop_grace_period"].removesuffix("s")) > shutdown


def test_the_manifests_refer_to_each_other():
    labels = TEMPLATE["metadata"]["labels"]
    assert MANIFESTS["Service"]["spec"]["selector"] == labels
    for kind in ["Deployment", "PodDisruptionBudget"]:
        assert MANIFESTS[kind]["spec"]["selector"]["matchLabels"] == labels
    target = MANIFESTS["HorizontalPodAutoscaler"]["spec"]["scaleTargetRef"]
    assert MANIFESTS[target["kind"]]["metadata"]["name"] == target["name"]
    mounted = {mount["name"] for mount in CONTAINER["volumeMounts"]}
    assert mounted == {volume["name"] for volume in POD["volumes"]}
    listed = {"kustomization.yaml", *MANIFESTS["Kustomization"]["resources"]}
    assert listed == {file.name for file in KUBERNETES.iterdir()}


def test_the_image_tag_is_the_version():
    (image,) = MANIFESTS["Kustomization"]["images"]
    assert image["name"] == CONTAINER["image"]
    assert image["newTag"] == COMPOSE["image"].split(":")[1] == version("forescore")
