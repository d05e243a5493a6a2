"""Limits on memory and processor time that the system puts on the process."""

import math
import subprocess
import sys

import pytest

import serre
from serre._base import _cgroups, _memory, _progress

NO_LIMIT = "9223372036854771712"

#: The process's groups; each mount's root, folder, type and options; files; bytes and cores.
SYSTEMS = {
    "version 2 container": (
        "0::/",
        [("/", "c", "cgroup2", "rw")],
        {"c/memory.max": "2000", "c/memory.high": "max", "c/cpu.max": "150000 100000"},
        (2000, 1.5),
    ),
    "version 2 job": (
        "0::/slurm/job:7/step/task",
        [("/", "with space", "cgroup2", "rw,nsdelegate")],
        {
            "with space/slurm/memory.max": "9000",
            "with space/slurm/cpu.max": "400000 100000",
            "with space/slurm/job:7/memory.high": "3000",
            "with space/slurm/job:7/step/task/memory.max": "max",
            "with space/slurm/job:7/step/task/cpu.max": "max 100000",
            "with space/slurm/other/memory.max": "5",
        },
        (3000, 4),
    ),
    "version 1 job": (
        "5:cpuset:/a\n4:memory:/slurm/job/step\n3:cpu,cpuacct:/slurm/job\n0::/",
        [
            ("/", "m", "cgroup", "rw,memory"),
            ("/", "c", "cgroup", "rw,cpu,cpuacct"),
            ("/", "unified", "cgroup2", "rw"),
        ],
        {
            "m/slurm/job/memory.limit_in_bytes": "4000",
            "m/slurm/job/step/memory.limit_in_bytes": NO_LIMIT,
            "c/slurm/cpu.cfs_quota_us": "25000",
            "c/slurm/cpu.cfs_period_us": "50000",
            "c/slurm/job/cpu.cfs_quota_us": "-1",
            "c/slurm/job/cpu.cfs_period_us": "100000",
        },
        (4000, 0.5),
    ),
    "version 1 container under a hidden limit": (
        "4:memory:/pod/box\n3:cpu:/elsewhere",
        [("/pod/box", "m", "cgroup", "rw,memory"), ("/pod/box", "c", "cgroup", "rw,cpu")],
        {
            "m/memory.limit_in_bytes": NO_LIMIT,
            "m/memory.stat": "cache 7\nhierarchical_memory_limit 6000",
            "c/cpu.cfs_quota_us": "300000",
            "c/cpu.cfs_period_us": "100000",
        },
        (6000, 3),
    ),
    "nonsense": (
        "0::/\nrubbish",
        [("/", "c", "cgroup2", "rw")],
        {"c/memory.max": "", "c/cpu.max": "5 0"},
        (math.inf, math.inf),
    ),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_tightest_group_counts(system, tmp_path):
    groups, mounts, files, expected = SYSTEMS[system]
    lines = ["22 1 8:1 / / rw - ext4 /dev/sda1 rw"]
    for root, folder, kind, options in mounts:
        place = (tmp_path / folder).as_posix().replace(" ", r"\040")
        lines.append(f"36 22 0:32 {root} {place} rw shared:9 - {kind} {kind} {options}")
    for name, text in {**files, "cgroup": groups, "mountinfo": "\n".join(lines)}.items():
        if ":" in name and sys.platform == "win32":
            pytest.skip("Windows allows no colon in a name")
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (_cgroups.memory(tmp_path), _cgroups.processors(tmp_path)) == expected


def test_a_system_without_groups_has_no_limits(tmp_path):
    assert _cgroups.memory(tmp_path) == _cgroups.processors(tmp_path) == math.inf


def test_a_group_s_memory_refuses_a_mesh(monkeypatch):
    monkeypatch.setattr(_cgroups, "memory", lambda: 1e9)
    monkeypatch.setattr(_memory, "_installed", _memory._installed.__wrapped__)
    with pytest.raises(ValueError, match=r"2\.8 GB.*container or job.*fewer elements"):
        serre.Mesh.uniform(0, 1e6, 500_000, 7)


@pytest.mark.parametrize(("quota", "threads"), [(0.3, 1), (1.5, 1), (2, 2), (math.inf, 3)])
def test_the_default_threads_keep_to_the_quota(quota, threads, monkeypatch):
    monkeypatch.setattr(_progress, "_quota", lambda: quota)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0, 1, 2}, raising=False)
    model = serre.LinearSerre(serre.Mesh.uniform(0, 1e4, 5000, 7), depth=2, boundary="periodic")
    assert model.solve(times=0.01, dt=0.01).stats["threads"] == threads


#: With 150 MB left, tries ever smaller meshes until one is accepted.
CONFINED = """
import resource, sys
import serre
from serre._base import _memory

kind, counted, method = sys.argv[1:]
kind = getattr(resource, kind)
resource.setrlimit(kind, (_memory._held()[counted] + 150_000_000, resource.getrlimit(kind)[1]))
elements, walls = 500_000, (serre.Wall(), serre.Wall())
while True:
    try:
        mesh = serre.Mesh.uniform(0, elements, elements, 7)
        if method == "gauss":
            model = serre.LinearSerre(mesh, depth=2, boundary="periodic")
        else:
            bed = [(0, -2), (elements, 0.1 if method == "ssp" else -1)]
            model = serre.Serre(mesh, bed=bed, boundary=walls, beta=0.1)
        model.solve(0.01, times=1e-3, dt=1e-3, method=method, threads=32)
        break
    except ValueError as error:
        print(error)
        elements = elements * 9 // 10
print(mesh.x.size)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(
    ("kind", "counted", "flag", "method"),
    [
        ("RLIMIT_AS", "VmSize", "-v", "dop853"),
        ("RLIMIT_AS", "VmSize", "-v", "gauss"),
        ("RLIMIT_DATA", "VmData", "-d", "ssp"),
    ],
)
def test_under_ulimit_a_run_is_refused_or_finishes(kind, counted, flag, method):
    command = [sys.executable, "-c", CONFINED, kind, counted, method]
    child = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert child.returncode == 0, child.stderr
    *refusals, nodes = child.stdout.splitlines()
    assert refusals and all(f"under ulimit {flag}" in line for line in refusals)
    assert int(nodes) > (4000 if method == "gauss" else 100_000)
