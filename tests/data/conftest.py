import pytest

from comove.data.loading import load_dataset


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write_file(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def read(write):
    """Load a file with this content."""
    return lambda content, **settings: load_dataset(write(content), **settings)
