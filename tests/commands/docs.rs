//! Runs the commands in the docs. `just refresh` rewrites their output.
//!
//! In a `console` block, each line that starts with `$ ` is run, and must print what follows it.
//! It must succeed, unless `echo $?` comes next. A block after `<!-- write FILE -->` or
//! `<!-- append FILE -->` goes into that file.

use super::{Folder, assert_has, root};
use std::fs;

/// The page as its commands would have it.
fn replay(page: &str) -> String {
    let folder = Folder::new();
    let (mut lines, mut result) = (page.split_inclusive('\n'), String::new());
    let mut previous = "";
    while let Some(line) = lines.next() {
        result += line;
        if line.starts_with("```") {
            let block: String = lines.by_ref().take_while(|line| *line != "```\n").collect();
            match previous.split_whitespace().collect::<Vec<_>>()[..] {
                ["<!--", "write", file, "-->"] => folder.write(file, &block),
                ["<!--", "append", file, "-->"] => folder.write(file, folder.read(file) + &block),
                _ => {}
            }
            result += &if line == "```console\n" {
                session(&folder, &block)
            } else {
                block
            };
            result += "```\n";
        }
        previous = line;
    }
    result
}

fn session(folder: &Folder, block: &str) -> String {
    let (mut result, mut code) = (String::new(), 0);
    for typed in block.lines().filter_map(|line| line.strip_prefix("$ ")) {
        assert!(
            code == 0 || typed == "echo $?",
            "exit {code} from:\n{result}"
        );
        let line = typed.replace("cargo run --release -p entrocert --", "entrocert");
        let line = line.replace("entrocert-check ", "entrocert check ");
        let outcome = folder.shell(&format!("exec 2>&1; (exit {code}); {line}"));
        result += &format!("$ {typed}\n{}", outcome.stdout);
        code = outcome.code.unwrap();
    }
    assert_eq!(code, 0, "{result}");
    result
}

fn check(name: &str) {
    let path = root().join(name);
    let page = fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    assert_has(&page, "```console\n");
    let replayed = replay(&page);
    if std::env::var_os("REFRESH_DOCS").is_some() {
        return fs::write(path, replayed).unwrap();
    }
    let difference = page
        .lines()
        .zip(replayed.lines())
        .find(|(old, new)| old != new);
    assert!(
        page == replayed,
        "{name} is out of date; run `just refresh`: {difference:#?}"
    );
}

#[test]
fn the_readme_is_true() {
    check("README.md");
}

#[test]
fn the_tutorial_is_true() {
    check("docs/tutorial.md");
}

#[test]
fn the_page_on_many_states_is_true() {
    check("docs/many-states.md");
}

#[test]
fn the_page_on_rechecking_is_true() {
    check("docs/rechecking.md");
}

#[test]
fn the_page_on_ci_is_true_and_shows_the_test_that_runs() {
    check("docs/ci.md");
    assert_has(
        include_str!("../../docs/ci.md"),
        include_str!("../pinning.rs"),
    );
}

#[test]
fn the_page_on_commands_is_true_and_names_every_flag() {
    check("docs/commands.md");
    let pages = concat!(
        include_str!("../../docs/commands.md"),
        include_str!("../../docs/explicit-models.md")
    );
    let folder = Folder::new();
    for command in [
        "certify", "check", "export", "report", "simulate", "sweep", "diff",
    ] {
        let help = folder.run(0, &format!("{command} --help")).stdout;
        let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(pages.contains(flag), "`{command} {flag}` is not documented");
        }
    }
}
