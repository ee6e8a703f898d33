"""Prints the `lowest` allowed versions as pip constraints, or the `pythons` here, oldest first."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

PROJECT = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text())["project"]
# Debian's Python cannot make an environment until it has ensurepip.
ASK = "import ensurepip, sys; v = sys.version_info; assert v[3] == 'final'; print(*v[:3])"


def lowest() -> list[str]:
    extras = PROJECT["optional-dependencies"]
    wanted = [*PROJECT["dependencies"], *extras["cluster"], *extras["rl"]]
    return [re.sub(r"(\[.*\])?>=([^,]+).*", r"==\2", one) for one in wanted]


def pythons() -> list[str]:
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    folders += Path("~/.local/share/uv/python").expanduser().glob("*/bin")
    paths = [path for folder in folders for path in folder.glob("python3*")]
    paths = [path for path in paths if re.fullmatch(r"python3(\.\d+)?", path.name)]
    least = tuple(map(int, PROJECT["requires-python"].removeprefix(">=").split(".")))
    found = {}
    for path in (*filter(Path.is_file, paths), sys.executable):
        answer = subprocess.run([path, "-c", ASK], capture_output=True, text=True, check=False)
        if (version := tuple(map(int, answer.stdout.split()))) >= least:
            found[version] = str(path)
    return [found[version] for version in sorted(found)]


if __name__ == "__main__":
    print(*{"lowest": lowest, "pythons": pythons}[sys.argv[1]](), sep="\n")
