import pytest

import nngbench
from support import instance


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load(write):
    """The instance that a provider makes of a path, or of a file with this content."""

    def load(provider, file, options=""):
        path = write(file) if isinstance(file, str | bytes) else file
        return instance(f'{provider}[path="{path}",{options}]')

    return load


@pytest.fixture
def refusal(load, tmp_path):
    """The message with which a provider refuses a file; it must name the file."""

    def refusal(provider, file, options=""):
        with pytest.raises(nngbench.InputError) as caught:
            load(provider, file, options)
        message = str(caught.value)
        assert str(tmp_path) in message
        return message.replace(str(tmp_path), "")

    return refusal
