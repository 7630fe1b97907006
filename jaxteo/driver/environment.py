"""The versions and devices that make a run. Each batch stores its own, since another may go on with it."""

import platform
from collections.abc import Iterable
from importlib import metadata

import jax

from jaxteo import version
from jaxteo.driver.job import Job

Environment = dict[str, str]
UNKNOWN = "unknown"
FIRST_RELEASE = {"jaxteo": "0.1.0"} | dict.fromkeys(("python", "jax", "jaxlib", "numpy", "device"), UNKNOWN)


def present(job: Job) -> Environment:
    """The environment of this process."""
    versions = {"jaxteo": version.VERSION, "python": platform.python_version()}
    versions |= {package: metadata.version(package) for package in ("jax", "jaxlib", "numpy")}
    device = f"{jax.device_count()} x {jax.local_devices()[0].device_kind}"
    return versions | {"device": device, "precision": job.precision} | job.problem.evaluator.provenance()


def merged(environments: Iterable[Environment]) -> Environment:
    """One entry for each key. Where the environments differ, it has all their values, joined by " + "."""
    values: dict[str, dict[str, None]] = {}
    for environment in environments:
        for key, value in environment.items():
            values.setdefault(key, {})[value] = None
    return {key: " + ".join(each) for key, each in values.items()}


def changes(earlier: Environment, now: Environment) -> list[str]:
    """What could make other runs now than it made earlier. The number of devices cannot."""

    def telling(value: str) -> str:
        return value.rpartition(" x ")[2]

    known = {key: value for key, value in earlier.items() if value != UNKNOWN and key in now}
    return [f"{key} {value} (now {now[key]})" for key, value in known.items() if telling(value) != telling(now[key])]
