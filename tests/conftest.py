import pytest
import tomli_w

from femcreep import cli


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs the command line in `tmp_path`, and returns its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = cli.execute([str(argument) for argument in arguments])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def save(tmp_path):
    """Writes a deck's tables as TOML."""

    def write(tables, name="deck.toml"):
        (tmp_path / name).write_text(tomli_w.dumps(tables), "utf-8")
        return tmp_path / name

    return write


def pytest_make_parametrize_id(val):
    """A workbook's bytes hold the time, and every process must give a test the same name."""
    return "bytes" if isinstance(val, bytes) else None
