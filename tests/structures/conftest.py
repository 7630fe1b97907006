import pytest
from models import TUBES, write


@pytest.fixture(scope="session")
def tubes(tmp_path_factory):
    """The source of a group that chooses among `TUBES`."""
    rows = [",".join(map(str, [name, *section.values()])) for name, section in TUBES.items()]
    table = "\n".join([",".join(["name", *next(iter(TUBES.values()))]), *rows])
    return {"file": str(write(tmp_path_factory.mktemp("tubes"), table, "tubes.csv"))}
