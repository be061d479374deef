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
