#!/usr/bin/env bash
# Builds the wheel in the dev profile, and tests it in a fresh environment outside the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PIP_DISABLE_PIP_VERSION_CHECK=1

python3 -m venv "$scratch/venv"
export PATH="$scratch/venv/bin:$PATH"
pip install --quiet --no-compile -r "$root/python/requirements.txt"
MATURIN_PEP517_ARGS="--profile dev" pip install --quiet --no-build-isolation "$root"

cd "$root"
ruff check python
ruff format --check python
mypy --strict python/entrocert python/examples
pytest --quiet -p no:cacheprovider
