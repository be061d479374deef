#!/usr/bin/env bash
# Installs both commands from the last commit as a user would, runs them, and packages the crates.
set -euo pipefail
repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
git clone --quiet "$repository" source
export CARGO_TARGET_DIR="$scratch/target"

cargo install --locked --root from-path --path source/crates/checker
if compgen -G "target/release/build/gmp-mpfr-sys-*" >/dev/null; then
  echo "installing the checker built GMP" >&2
  exit 1
fi
cargo install --locked --root from-path --path source/crates/solver

# Only a checkout has the setting that lets GMP build without m4, so other routes are given it here.
command -v m4 >/dev/null || export CONFIG_SITE="$scratch/source/.cargo/gmp.site"
cargo install --locked --root from-git --git "file://$scratch/source" entrocert entrocert-check

for route in from-path from-git; do
  (
    cd "$route"
    bin/entrocert new tank
    bin/entrocert certify tank.toml
    bin/entrocert-check tank.cert.json --model tank.toml
    bin/entrocert report tank.cert.json -o tank.html
  )
done

cd source
cargo package --workspace --locked
for crate in "$CARGO_TARGET_DIR"/package/*.crate; do
  [ "$(tar -tf "$crate" | grep -c '/LICENSE-')" = 2 ]
done
echo "both commands install and run, and every crate packages"
