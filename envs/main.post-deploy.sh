#!/usr/bin/env bash
# Conda jobs lose PYTHONPATH, and Snakemake builds an environment from a copy of its file, where a
# relative path means nothing. So the workflow names its checkout in CRITMODE_SOURCE.
set -euo pipefail
python -m pip install --no-deps --editable "${CRITMODE_SOURCE:?must name the critmode checkout}"

# Checkouts that share a --conda-prefix share this environment, so each job must look again.
packages=$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
cat >"$packages/critmode_source.pth" <<'END'
import os, sys; root = os.environ.get("CRITMODE_SOURCE"); root and sys.path.insert(0, os.path.join(root, "src"))
END
