"""Runs clang-tidy on every translation unit of a build: tidy.py BUILD_DIR JOBS < list of sources.

It fails if a listed source is in no translation unit, since nothing would check it.
"""

import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def members(unit: Path) -> list[Path]:
    """The sources that a translation unit compiles: those of its batch, or itself."""
    if unit.parent.name != "Unity":
        return [unit]
    return [(unit.parent / name).resolve() for name in re.findall(r'#include "(.*)"', unit.read_text())]


def tidy(build: Path, unit: Path) -> bool:
    # Every header that is not the system's is the project's, and so are the sources of a batch.
    command = ["clang-tidy", "--quiet", f"-p={build}", f"--config-file={ROOT / '.clang-tidy'}", str(unit)]
    run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if run.returncode != 0:
        print(f"clang-tidy {unit}\n{run.stdout}", flush=True)
    return run.returncode == 0


def main() -> int:
    build, jobs = Path(sys.argv[1]), int(sys.argv[2])
    sources = {ROOT / line for line in sys.stdin.read().splitlines()}
    commands = json.loads((build / "compile_commands.json").read_text())
    batches = {unit: members(unit) for unit in {Path(entry["file"]).resolve() for entry in commands}}
    unchecked = sources.difference(*batches.values())
    for source in sorted(unchecked):
        print(f"{source}: no target compiles this file, so clang-tidy cannot check it")
    units = [unit for unit, batch in batches.items() if sources.intersection(batch)]
    units.sort(key=lambda unit: -sum(source.stat().st_size for source in batches[unit]))
    with ThreadPoolExecutor(jobs) as pool:
        clean = list(pool.map(lambda unit: tidy(build, unit), units))
    print(f"clang-tidy: {sum(clean)} of {len(units)} translation units are clean")
    return 0 if all(clean) and not unchecked else 1


if __name__ == "__main__":
    sys.exit(main())
