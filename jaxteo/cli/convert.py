"""jaxteo convert."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from jaxteo.cli.output import show
from jaxteo.cli.session import session
from jaxteo.studies.exchange import write_model


def convert(
    model: Annotated[Path, Argument(metavar="MODEL.s2k", help="A text file of SAP2000.")],
    to: Annotated[Path, Argument(metavar="MODEL.toml", help="The model file to write. It must not exist yet.")],
) -> None:
    """Write another program's model as a model file to edit."""
    with session(None):
        write_model(model.expanduser(), to.expanduser())
    show(f"Wrote {to}.")
