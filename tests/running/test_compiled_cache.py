import subprocess
import sys

CALLER = """
from nngbench import compiled
from callee import step

@compiled.kernel
def twice():
    return 2 * step()
"""
CALLEE = "from nngbench import compiled\n@compiled.helper\ndef step():\n    return {}\n"


def test_compiled_code_is_cached_until_a_helper_in_another_file_is_edited(home):
    def value_and_cache_hits():
        code = "from caller import twice; print(twice(), twice.stats.cache_hits.total())"
        return subprocess.check_output([sys.executable, "-c", code], text=True).split()

    (home / "caller.py").write_text(CALLER)
    (home / "callee.py").write_text(CALLEE.format(1))
    assert [value_and_cache_hits(), value_and_cache_hits()] == [["2", "0"], ["2", "1"]]
    (home / "callee.py").write_text(CALLEE.format(21))
    assert value_and_cache_hits() == ["42", "0"]
