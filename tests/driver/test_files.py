"""Archives."""

import numpy as np
import pytest

import jaxteo
from jaxteo.driver.files import read_archive, write_archive


@pytest.mark.slow
def test_no_changed_byte_changes_what_is_read(tmp_path):
    path, arrays = tmp_path / "result.npz", {"history": np.arange(8000.0).reshape(4, 2000), "x": np.ones(2)}
    write_archive(path, {"step": 3}, arrays)
    good, refused = path.read_bytes(), 0
    for place in [*range(500), *range(len(good) - 500, len(good))]:  # the headers and the directory
        for flip in (1, 3, 128):
            path.write_bytes(good[:place] + bytes([good[place] ^ flip]) + good[place + 1 :])
            try:
                header, found = read_archive(path)
            except jaxteo.InputError:
                refused += 1
            else:
                np.testing.assert_equal([header["step"], found], [3, arrays])
    assert refused > 2000


def test_a_newer_format_says_to_upgrade(tmp_path):
    np.savez(tmp_path / "result.npz", header=np.frombuffer(b'{"format": 99}', np.uint8))
    with pytest.raises(jaxteo.InputError, match=r"has format 99.*upgrade"):
        jaxteo.Result.load(tmp_path)
