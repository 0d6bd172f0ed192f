"""Install a wheel and a git URL, each in a new environment, and run `quick` from nothing."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def install_and_run(name: str, requirement: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        binaries = Path(folder, "venv", "bin")
        subprocess.run([sys.executable, "-m", "venv", binaries.parent], check=True)
        install = ["install", "--quiet", "--constraint", ROOT / "constraints.txt", requirement]
        subprocess.run([binaries / "pip", *install], check=True)
        environment, start = {**os.environ, "NNGBENCH_CACHE": folder}, time.perf_counter()
        command = [binaries / "nngbench", "run", "quick"]
        subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, check=True)
        print(f"{name}: quick ran in {time.perf_counter() - start:.0f} s, compilation included")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        build = [sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT]
        subprocess.run(build, check=True, capture_output=True)
        (wheel,) = Path(folder).glob("*.whl")
        install_and_run("wheel, with torch", f"{wheel}[torch]")
    install_and_run("git URL, without torch", f"git+{ROOT.as_uri()}")


if __name__ == "__main__":
    main()
