"""Print the newest version of Python that numba's latest release supports, such as 3.14."""

import json
import re
import subprocess
import sys

pip = [
    sys.executable,
    "-m",
    "pip",
    "--disable-pip-version-check",
    "install",
    "--dry-run",
    "--quiet",
]
pip += ["--no-deps", "--ignore-installed", "--ignore-requires-python", "--report", "-", "numba"]
(numba,) = json.loads(subprocess.check_output(pip))["install"]
minors = re.findall(r"Python :: 3\.(\d+)", " ".join(numba["metadata"]["classifier"]))
print(f"3.{max(map(int, minors))}")
