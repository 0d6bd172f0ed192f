import functools
import hashlib
import http.server
import threading

import pytest

import nngbench
from commands import call

CONTENT = b"distances"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def server(home, monkeypatch):
    monkeypatch.setenv("NNGBENCH_DATA", str(home / "mine"))
    for folder in ("mine", "served"):
        (home / folder).mkdir()
    (home / "served/good.bin").write_bytes(CONTENT)
    (home / "served/bad.bin").write_bytes(b"something else")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=home / "served")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def test_downloads_once_into_the_cache_and_never_into_the_users_folder(server, home):
    file = nngbench.DataFile("d.bin", f"{server}/good.bin", SHA256)
    assert file.find() is None
    assert file.fetch().read_bytes() == CONTENT
    (home / "served/good.bin").unlink()
    assert file.fetch() == home / "cache/data/d.bin"
    assert not any((home / "mine").iterdir())


def test_the_users_folder_comes_first_and_is_checked(server, home):
    file = nngbench.DataFile("d.bin", f"{server}/good.bin", SHA256)
    (home / "mine/d.bin").write_bytes(CONTENT)
    assert file.fetch() == home / "mine/d.bin"
    (home / "mine/d.bin").write_bytes(b"edited")
    with pytest.raises(nngbench.InputError, match="not the expected file"):
        file.fetch()
    assert (home / "mine/d.bin").read_bytes() == b"edited"


@pytest.mark.parametrize("name", ["bad.bin", "absent.bin"])
def test_a_failed_download_leaves_nothing_and_says_what_to_do(server, home, name):
    with pytest.raises(nngbench.InputError) as caught:
        nngbench.DataFile("d.bin", f"{server}/{name}", SHA256).fetch()
    for needed in (f"{server}/{name}", SHA256, str(home / "cache/data/d.bin"), "NNGBENCH_DATA"):
        assert needed in str(caught.value)
    assert not any((home / "cache/data").iterdir())


def test_offline_zappos_is_refused_with_its_address_and_hash(server):
    done = call("run", "zappos")
    assert done.status == 2
    assert "stsievert/salmon" in done.err and "4eabbd363c229d5d" in done.err


def test_data_downloads_what_it_can_and_reports_the_rest(server, home):
    (home / "p.py").write_text(
        "import nngbench\n"
        "class Mine(nngbench.Dataset):\n"
        "    name = 'mine'\n"
        f"    source = nngbench.DataFile('d.bin', '{server}/good.bin', '{SHA256}')\n"
        "@nngbench.hookimpl\n"
        "def nngbench_datasets(): return [Mine]\n"
    )
    first, second = (call("data", "--plugin", "p.py") for _ in range(2))
    assert "mine: downloaded" in first.out and "mine: present" in second.out
    assert second.status == 1 and "error: zappos" in second.err
