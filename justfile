# The Python tools come from `just tools`, or from the path.
export PATH := justfile_directory() / ".venv/bin:" + env("PATH")

entrocert := "cargo run --quiet --release --locked -p entrocert --"

# List the tasks.
default:
    @just --list

# Run the tests.
test:
    cargo test --workspace

# Check the format, the lints and types of the scripts, and the JSON Schemas.
lint:
    cargo fmt --check
    cargo fmt --check --manifest-path fuzz/Cargo.toml
    cargo clippy --workspace --all-targets --locked -- -D warnings
    shellcheck .ci/run scripts/*.sh
    shellcheck --shell sh --exclude SC2034 .cargo/gmp.site
    ruff check scripts python
    ruff format --check scripts python
    mypy --strict scripts
    python3 scripts/check_schemas.py

# Forge 15,000 certificates, and print what became of them.
forge:
    cargo test -p entrocert --test end-to-end forgery::long_campaign -- --ignored --nocapture

# Compare the bounds, the rows and the simulation with quadrature, on many more random models, and certify 2,000 rough ones.
soak seeds="0..500" rough="0..2000":
    ENTROCERT_SEEDS={{ rough }} cargo test -p entrocert --test end-to-end -- agreement::rough_models
    ENTROCERT_SEEDS={{ seeds }} cargo test -p entrocert --test end-to-end -- soundness:: loops::random masses:: parsers:: simulation::

# Fuzz each of the checker's readers for some seconds. Needs a C++ compiler.
fuzz seconds="120" targets="certificate explicit expression model":
    #!/usr/bin/env bash
    set -euo pipefail
    command -v cargo-fuzz >/dev/null || cargo install cargo-fuzz --locked
    mkdir -p fuzz/corpus/{certificate,explicit,expression,model}
    cp crates/checker/tests/fixtures/*/*.json fuzz/corpus/certificate
    cp crates/checker/tests/fixtures/*/*.drn fuzz/corpus/explicit
    cp certificates/*.toml certificates/*/*.toml fuzz/corpus/model
    sed -nE 's/^(initial|next|cost) = "(.*)"$/\2/p' fuzz/corpus/model/*.toml | split -l 1 - fuzz/corpus/expression/
    for target in {{targets}}; do
        cargo fuzz run --sanitizer none --debug-assertions --codegen-units 16 "$target" -- \
            -max_total_time={{seconds}} -timeout=30 -len_control=0 -dict=fuzz/words.dict -print_final_stats=1
    done

# Change the checker in small ways, and list the changes that no test notices. Has `--help`.
[positional-arguments]
mutants *flags:
    command -v cargo-mutants >/dev/null || cargo install cargo-mutants --locked
    python3 scripts/mutants.py "$@"

# Load other tools' models from a folder, and match the values in its expected.json.
peers folder:
    cargo build --quiet --workspace --locked
    python3 scripts/compare_peers.py {{ quote(folder) }}

# Compare with Storm, on random models and on exported car parking.
storm *flags: _with-storm
    .venv/bin/python scripts/compare_storm.py {{ flags }}

# Time the benchmarks beside Storm. Name rows to run only those: `just bench vehicle threads`.
bench *rows: _with-storm
    @.venv/bin/python scripts/bench.py {{ rows }}

_with-storm:
    @python3 -m venv .venv
    @.venv/bin/pip install --quiet --disable-pip-version-check stormpy==2.0.0
    @cargo build --quiet --workspace --release --locked

# Install the Python tools into .venv.
tools:
    python3 -m venv .venv
    .venv/bin/pip install --quiet --disable-pip-version-check -r scripts/requirements.txt

# Build the wheel, install it outside the checkout, and run its lints and tests.
python-test:
    scripts/python-test.sh

# Open the reports in headless Chromium.
browser-test:
    cargo test --workspace --locked --test end-to-end -- --ignored commands::browser

# Install both commands from a path and from git, run them, and package the crates.
install-test:
    scripts/install-test.sh

# Take new numbers into the snapshots and the docs. Read the diff before you commit it.
refresh:
    INSTA_UPDATE=always cargo test --workspace --test end-to-end examples::
    REFRESH_DOCS=1 cargo test --workspace --test end-to-end commands::docs

# Make the committed certificates again: those of the examples that stay under 2 MB.
certificates:
    for name in vehicle vehicle-fast vehicle-no-entropy gaussian-walk correlated-walk double-well car-parking; do \
        {{ entrocert }} certify certificates/$name.toml || exit; \
    done

# Make the checker's tiny fixtures again.
tiny-certificates:
    python3 scripts/tiny_certificates.py cargo run --quiet --locked -p entrocert --

# Draw the figures in docs/figures again.
figures:
    {{ entrocert }} sweep certificates/gaussian-walk.toml --cells 2,3,4,6,8,12,16,24,32,48,64 \
        --method global,local,tight --svg docs/figures/bounds.svg
    {{ entrocert }} sweep certificates/vehicle.toml --cells 160 \
        --kl-weight -0.95,-0.9,-0.88,-0.87,-0.865,-0.86,-0.855,-0.85,-0.83 --svg docs/figures/trade-off.svg
    for name in vehicle vehicle-fast vehicle-no-entropy; do \
        {{ entrocert }} certify certificates/$name.toml --method local -o target/$name.cert.json || exit; \
    done
    {{ entrocert }} simulate target/vehicle.cert.json target/vehicle-fast.cert.json \
        target/vehicle-no-entropy.cert.json --svg docs/figures/trajectories.svg
