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
