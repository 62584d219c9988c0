import json
import os
import re
import subprocess
import time

import helm_python as helm
import pytest
import yaml

import wideberth
from tests.support.deployment import CHART, RULES, promtool, queries_by_panel, run_installed
from tests.support.reference import ROOT
from wideberth.cli.app import app

pytestmark = pytest.mark.deployment

FLEET = (ROOT / "cdm_samples" / "fleet.toml").read_text()
ON = {"enabled": True}
EVERYTHING = {
    "image": {"tag": "1", "pullSecrets": ["pull"]},
    "extraSecrets": ["feeds"],
    "settings": {"WIDEBERTH_MAX_UPLOAD_BYTES": 268435456, "WIDEBERTH_WATCH_DIR": "/inbox"},
    "fleet": {"toml": FLEET},
    "api": {"autoscaler": ON, "nodeSelector": {"zone": "a"}},
    "worker": {"autoscaler": ON, "tolerations": [{"key": "batch", "operator": "Exists"}]},
    "podAnnotations": {"team": "flight-dynamics"},
    "extraVolumes": [{"name": "inbox", "persistentVolumeClaim": {"claimName": "inbox"}}],
    "extraVolumeMounts": [{"name": "inbox", "mountPath": "/inbox"}],
    "ingress": ON | {"host": "ca.example.org", "className": "edge", "tlsSecret": "tls"},
    "serviceMonitor": ON | {"labels": {"release": "metrics"}},
    "rules": ON | {"labels": {"release": "metrics"}},
    "dashboard": ON,
}
both = pytest.mark.parametrize("values", [{}, EVERYTHING], ids=["defaults", "everything"])


def rendered(values, release="ops"):
    """Return the manifests by kind and name."""
    with helm.Chart.load(CHART) as chart:
        chart.validate_schema(values)
        files = chart.render(values, name=release, namespace="space")
    texts = (text for name, text in files.items() if name.endswith(".yaml"))
    manifests = (each for text in texts for each in yaml.safe_load_all(text) if each)
    return {(each["kind"], each["metadata"]["name"]): each for each in manifests}


def pods(values):
    """Return each pod's template by its component."""
    kinds = ("Deployment", "Job")
    templates = [m["spec"]["template"] for m in rendered(values).values() if m["kind"] in kinds]
    return {each["metadata"]["labels"]["app.kubernetes.io/component"]: each for each in templates}


def variables(pod):
    return {entry["name"]: entry.get("value") for entry in pod["spec"]["containers"][0]["env"]}


@both
def test_helm_finds_no_fault(values):
    report = helm.lint(CHART, values, strict=True, kube_version="v1.30.0")
    assert not report["errors"]
    assert not [message for message in report["messages"] or () if message["severity"] > 1]


@pytest.mark.parametrize(("values", "version"), [({}, "1.37"), (EVERYTHING, "1.25")])
def test_the_manifests_fit_the_kubernetes_schemas(values, version, tmp_path):
    built_in = [m for m in rendered(values).values() if "coreos" not in m["apiVersion"]]
    (tmp_path / "all.yaml").write_text(yaml.safe_dump_all(built_in))
    done = run_installed("kubernetes-validate", "--strict", "-k", version, tmp_path / "all.yaml")
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("INFO") == len(built_in), done.stdout


@both
def test_every_pod_is_confined_and_runs_a_real_command(values):
    found = pods(values)
    assert found.keys() == {"api", "worker", "migration"}
    commands = {command.callback.__name__ for command in app.registered_commands}
    for pod in (template["spec"] for template in found.values()):
        (container,) = pod["containers"]
        assert container["args"][0] in commands
        assert pod["securityContext"]["runAsNonRoot"]
        assert pod["enableServiceLinks"] is False
        assert container["securityContext"]["readOnlyRootFilesystem"]
        assert container["resources"]["limits"]["memory"]
        mounts = {mount["name"]: mount["mountPath"] for mount in container["volumeMounts"]}
        assert mounts.keys() == {volume["name"] for volume in pod["volumes"]}
        assert "/tmp" in mounts.values()


def test_the_service_leads_to_the_api_alone_and_is_the_one_monitored():
    manifests = rendered(EVERYTHING)
    service = manifests["Service", "ops-wideberth"]
    wanted = service["spec"]["selector"].items()
    labels = {name: pod["metadata"]["labels"].items() for name, pod in pods(EVERYTHING).items()}
    assert [name for name in labels if wanted <= labels[name]] == ["api"]
    monitor = manifests["ServiceMonitor", "ops-wideberth"]["spec"]
    assert monitor["selector"]["matchLabels"].items() <= service["metadata"]["labels"].items()
    assert monitor["endpoints"][0]["port"] == service["spec"]["ports"][0]["name"]


def test_the_api_and_the_workers_scale_separately():
    manifests = rendered({"api": {"replicas": 3}, "worker": {"autoscaler": ON}})
    assert manifests["Deployment", "ops-wideberth-api"]["spec"]["replicas"] == 3
    assert "replicas" not in manifests["Deployment", "ops-wideberth-worker"]["spec"]
    (scaler,) = (m for m in manifests.values() if m["kind"] == "HorizontalPodAutoscaler")
    assert scaler["spec"]["scaleTargetRef"]["name"] == "ops-wideberth-worker"


def test_the_fleet_file_arrives_whole_and_a_change_restarts_the_api():
    assert rendered(EVERYTHING)["ConfigMap", "ops-wideberth-fleet"]["data"] == {"fleet.toml": FLEET}
    before, after = (pods({"fleet": {"toml": text}}) for text in (FLEET, FLEET + "# edited\n"))
    assert before["api"] != after["api"]
    assert before["worker"] == after["worker"]
    assert "WIDEBERTH_FLEET" not in variables(pods({})["api"])
    own = pods({"fleet": {"configMap": "ours"}})["api"]
    assert {"name": "fleet", "configMap": {"name": "ours"}} in own["spec"]["volumes"]


def test_settings_reach_every_pod_as_they_were_written():
    for pod in pods(EVERYTHING).values():
        assert variables(pod)["WIDEBERTH_MAX_UPLOAD_BYTES"] == "268435456"
        assert variables(pod)["WIDEBERTH_WATCH_DIR"] == "/inbox"


def test_the_rules_and_the_dashboard_watch_this_release_alone(tmp_path):
    manifests = rendered(EVERYTHING)
    rules = manifests["PrometheusRule", "ops-wideberth"]["spec"]
    (dashboard,) = manifests["ConfigMap", "ops-wideberth-dashboard"]["data"].values()
    queries = [rule["expr"] for rule in rules["groups"][0]["rules"]]
    assert len(queries) == len(RULES)
    queries += (q for panel in queries_by_panel(json.loads(dashboard)).values() for q in panel)
    for selector in re.findall(r"wideberth_\w+(.*)", "\n".join(queries)):
        assert selector.startswith('{job="ops-wideberth", namespace="space"')
    (tmp_path / "rules.yaml").write_text(yaml.safe_dump(rules))
    promtool("check", "rules", tmp_path / "rules.yaml")


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"worker": {"replica": 3}}, "replica"),
        ({"api": {"replicas": 0}}, "replicas"),
        ({"ingress": ON}, "host"),
        ({"database": {"secret": ""}}, "secret"),
        ({"settings": {"WIDEBERTH_SPACETRACK_PASSWORD": "x"}}, "SPACETRACK_PASSWORD"),
        ({"settings": {"WIDEBERTH_TRACSS_CLIENT_SECRET": "x"}}, "TRACSS_CLIENT_SECRET"),
        ({"settings": {"WIDEBERTH_PORT": 80}}, "WIDEBERTH_PORT"),
        ({"fleet": {"toml": FLEET, "configMap": "ours"}}, "fleet"),
        ({"api": {"autoscaler": ON | {"minReplicas": 9}}}, "minReplicas"),
    ],
)
def test_a_wrong_value_is_refused_by_name(values, named):
    with pytest.raises(helm.HelmError, match=named):
        rendered(values)


def test_the_longest_release_name_leaves_valid_names():
    assert max(len(name) for _, name in rendered(EVERYTHING, "r" * 53)) <= 63


def test_the_chart_names_this_version():
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == wideberth.__version__


def test_a_worker_is_probed_by_the_age_of_its_pulse(tmp_path):
    pod, pulse = pods({})["worker"], tmp_path / "pulse"
    (container,), name = pod["spec"]["containers"], variables(pod)["WIDEBERTH_PULSE_FILE"]
    probe = [e.replace(name, str(pulse)) for e in container["livenessProbe"]["exec"]["command"]]
    assert subprocess.run(probe).returncode != 0
    pulse.touch()
    assert subprocess.run(probe).returncode == 0
    os.utime(pulse, (0, time.time() - 200))
    assert subprocess.run(probe).returncode != 0
