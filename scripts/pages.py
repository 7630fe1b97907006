"""Writes measured tables to a folder, and into the marked places of a docs page."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

import jax

DOCS = Path(__file__).parents[1] / "docs"


def machine():
    """One line on the hardware and versions behind a measurement."""
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    processor = found[1] if (found := re.search(r"model name\s*: (.*)", info)) else platform.machine()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("jax", "numpy", "scipy"))
    device = jax.devices()[0].device_kind
    hardware = f"{cores} core{'s' * (cores > 1)} of {processor}, JAX device {device}"
    return f"Measured on {hardware}; Python {platform.python_version()}, {versions}.\n"


def publish(tables, out, page=None):
    """Prints tables and saves them in three formats. On `page`, each replaces the text between its
    `<!-- name -->` and `<!-- end -->`."""
    out.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        print(table, end="\n\n", flush=True)
        for suffix, text in (("md", table.markdown()), ("csv", table.csv()), ("tex", table.latex())):
            (out / f"{name}.{suffix}").write_text(text, encoding="utf-8")
    if page:
        texts = {name: table.markdown() for name, table in tables.items()}

        texts |= dict.fromkeys(["machine", *(f"{name}-machine" for name in tables)], machine())

        def refill(found):
            return f"<!-- {found[1]} -->\n{texts[found[1]]}<!-- end -->" if found[1] in texts else found[0]

        old = (DOCS / page).read_text(encoding="utf-8")
        (DOCS / page).write_text(
            re.sub(r"<!-- ([\w-]+) -->\n.*?<!-- end -->", refill, old, flags=re.S), encoding="utf-8"
        )
