"""What a model from another program leaves: a model file to edit, and a copy of the original with new sections."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxteo.display import pages
from jaxteo.display.tables import Cell, Table
from jaxteo.driver.files import write_atomically
from jaxteo.errors import InputError
from jaxteo.structures.evaluators.as_drawn import DrawnEvaluator
from jaxteo.structures.evaluators.sizes import StructureEvaluator
from jaxteo.structures.formats import READERS
from jaxteo.structures.formats.toml_writer import model_text
from jaxteo.structures.structure import Structure, read_structure


def write_model(source: Path, target: Path) -> None:
    """Writes the model in `source` as a model file."""
    if source.suffix.lower() not in READERS:
        raise InputError(f"{source}: only files that end in {' or '.join(READERS)} can be converted")
    if target.suffix.lower() in READERS or target.exists():
        cause = "exists, and may hold your edits" if target.exists() else "would be taken for the other program's"
        raise InputError(f"{target} {cause}; choose another name that ends in .toml")
    imported = read_structure(source, "auto").evaluator.imported
    assert imported
    remarks = [f"Converted from {source.name}. What was assumed:", *(f"- {own}" for own in imported.assumptions)]
    write_atomically(target, model_text(imported.keys, remarks))


def write_changes(structure: Structure, x: np.ndarray, feasible: bool, folder: Path) -> Iterator[str]:
    """Writes sections.csv, and the copy if the design is feasible. Gives the report's pieces about them."""
    if not (imported := structure.evaluator.imported):
        return
    drawn, original = DrawnEvaluator(structure.evaluator), imported.original
    old, new = _take_off(drawn, drawn.box()[0]), _take_off(structure.evaluator, x)
    rows: list[list[Cell]] = [[name, old[name][0], new[name][0], old[name][1], new[name][1]] for name in old]
    rows.append(["all", None, None, *(sum(weight for _, weight in own.values()) for own in (old, new))])
    weights = [f"{age} weight ({structure.unit})" for age in ("old", "new")]
    table = Table("Old and new sections", ["group", "old section", "new section", *weights], rows)
    write_atomically(folder / "sections.csv", table.csv())
    copy = folder / f"{original.path.stem}-sized{original.path.suffix}"
    if feasible:
        groups = structure.evaluator.model.groups
        write_atomically(copy, original.with_sections({name: new[name][0] for name in new if groups[name].sections}))
    yield pages.text("h2", "Changes")
    yield pages.table(table)
    words = (
        f"{copy.name} is the original with these sections."
        if feasible
        else "No copy is written of an infeasible design."
    )
    yield pages.text("p", words)


def _take_off(evaluator: StructureEvaluator, x: np.ndarray) -> dict[str, tuple[str, float]]:
    sizing, lengths = evaluator.pipeline.sizing, evaluator.pipeline.group_length
    masses = [float(own.column("mass")[round(place) - 1]) for own, place in zip(sizing.catalogues, x) if own]
    return dict(zip(sizing.names, zip(sizing.decode(x), (lengths * masses).tolist())))
