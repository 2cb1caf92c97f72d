#!/bin/sh
# Install Purport at the pinned versions into a new virtual environment.
# Usage: install.sh SOURCE VENV [EXTRAS]
set -eu

if [ $# -lt 2 ] || [ ! -f "$1/pyproject.toml" ]; then
  echo "usage: $0 SOURCE VENV [EXTRAS], where SOURCE is a copy of Purport" >&2
  exit 2
fi
source=$(cd "$1" && pwd)
venv=$2
extras=${3:-dask,serve}

"${PYTHON:-python3}" -m venv "$venv"
"$venv/bin/python" -m pip install --quiet --no-cache-dir --disable-pip-version-check \
  --constraint "$source/constraints.txt" "${source}[$extras]"
"$venv/bin/purport" --version
