# List the tasks.
default:
    @just --list

# Run the tests.
test:
    cargo test --workspace

# Check the format and the lints of the Rust code.
lint:
    cargo fmt --check
    cargo clippy --workspace --all-targets --locked -- -D warnings

# Forge 60,000 certificates, and print what became of them.
forge:
    cargo test -p entrocert --test end-to-end forgery::long_campaign -- --ignored --nocapture

# Compare the bounds, the rows and the simulation with quadrature, on many more random models.
soak seeds="0..500":
    ENTROCERT_SEEDS={{ seeds }} cargo test -p entrocert --test end-to-end -- soundness:: masses:: parsers:: simulation::

# Fuzz each of the checker's readers for some seconds. Needs a C++ compiler.
fuzz seconds="120" targets="certificate explicit expression model":
    #!/usr/bin/env bash
    set -euo pipefail
    command -v cargo-fuzz >/dev/null || cargo install cargo-fuzz --locked
    mkdir -p fuzz/corpus/{certificate,explicit,expression,model}
    cp crates/checker/tests/fixtures/*/*.json fuzz/corpus/certificate
    cp crates/checker/tests/fixtures/*/*.drn fuzz/corpus/explicit
    cp certificates/*.toml fuzz/corpus/model
    sed -nE 's/^(initial|next|cost) = "(.*)"$/\2/p' certificates/*.toml | split -l 1 - fuzz/corpus/expression/
    for target in {{targets}}; do
        cargo fuzz run --sanitizer none --debug-assertions --codegen-units 16 "$target" -- \
            -max_total_time={{seconds}} -timeout=30 -len_control=0 -dict=fuzz/words.dict -print_final_stats=1
    done

# Change the checker in small ways, and list the changes that no test notices. Takes hours.
mutants *flags:
    command -v cargo-mutants >/dev/null || cargo install cargo-mutants --locked
    cargo mutants --package entrocert-check {{flags}}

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
