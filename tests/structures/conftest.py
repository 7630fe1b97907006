import pytest
from models import TUBES, write


@pytest.fixture(scope="session")
def tubes(tmp_path_factory):
    """The source of a group that chooses among `TUBES`."""
    rows = [",".join(map(str, [name, *section.values()])) for name, section in TUBES.items()]
    table = "\n".join(["name,A [in2],Ix [in4],Iy [in4],Zx [in3],Zy [in3],J [in4],mass [lb/in]", *rows])
    return {"file": str(write(tmp_path_factory.mktemp("tubes"), table, "tubes.csv"))}
