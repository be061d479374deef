//! Where output goes, and what a run that is cut short leaves behind.

use super::{Folder, assert_has};

fn hidden_files(folder: &Folder) -> usize {
    let entries = std::fs::read_dir(folder.path("")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name());
    names
        .filter(|name| name.to_string_lossy().starts_with('.'))
        .count()
}

#[test]
fn a_dash_is_standard_output_which_then_holds_nothing_else() {
    let folder = Folder::new();
    for command in [
        "certify small.toml -o",
        "export small.cert.json --policy",
        "export small.cert.json --values",
        "report small.cert.json -o",
        "simulate small.cert.json --runs 100 --csv",
        "simulate small.cert.json --runs 100 --svg",
        "sweep small.toml --csv",
    ] {
        let file = if command.starts_with("certify") {
            "small.cert.json"
        } else {
            "file"
        };
        let to_file = folder.run(0, &format!("{command} {file}"));
        let piped = folder.run(0, &format!("{command} -"));
        assert!(piped.stdout == folder.read(file), "{command}");
        assert_has(&piped.stderr, &to_file.stdout);
    }
    assert_has(&folder.run(0, "new -").stdout, "[[state]]");
    assert!(!folder.path("-").exists());
}

#[test]
fn two_outputs_with_one_name_are_refused() {
    let folder = Folder::new();
    folder.run(0, "certify small.toml");
    for arguments in [
        "export small.cert.json --policy out --values ./out",
        "export small.cert.json --policy - --values /dev/stdout",
        "simulate small.cert.json --csv out --svg certificates/../out",
        "sweep small.toml --csv out --svg out",
    ] {
        folder.refuses(arguments, "two outputs have this name");
    }
    assert!(!folder.path("out").exists());
}

#[test]
fn a_folder_that_takes_no_file_is_found_before_the_model_is_read() {
    // Permissions would not stop the superuser, but a folder that is gone stops everyone.
    let line = "mkdir gone; cd gone; rmdir ../gone; entrocert certify absent.toml -o c.json";
    let outcome = Folder::new().shell(line);
    assert_eq!(outcome.code, Some(2));
    assert_has(
        &outcome.stderr,
        "c.json: cannot write: its folder takes no new file",
    );
}

/// Starts a run that keeps a temporary file while it waits for its policy on a pipe.
const WAITING: &str = "mkfifo policy.csv; exec entrocert certify coin.tra --horizon 1 --reach goal --policy policy.csv";

fn with_a_coin() -> Folder {
    let folder = Folder::new();
    for ending in ["tra", "lab"] {
        let file = super::root().join(format!("tests/frozen/prism.{ending}"));
        folder.write(&format!("coin.{ending}"), std::fs::read(file).unwrap());
    }
    folder
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_no_temporary_file() {
    use std::os::unix::process::ExitStatusExt;
    let folder = with_a_coin();
    let mut run = folder.command(WAITING).spawn().unwrap();
    // Opening the pipe waits until the run reads it.
    let pipe = loop {
        match std::fs::File::options()
            .write(true)
            .open(folder.path("policy.csv"))
        {
            Ok(pipe) => break pipe,
            Err(_) => std::thread::yield_now(),
        }
    };
    assert_eq!(hidden_files(&folder), 1);
    folder.shell(&format!("kill -TERM {}", run.id()));
    assert_eq!(run.wait().unwrap().signal(), Some(15));
    assert_eq!(hidden_files(&folder), 0);
    drop(pipe);
}

#[test]
fn a_time_limit_stops_any_run_and_leaves_no_file() {
    let folder = with_a_coin();
    folder.refuses(
        "certify small.toml --time-limit 0",
        "stopped at its time limit",
    );
    let stuck = folder.shell(&format!("{WAITING} --time-limit 0.1 --json"));
    assert_eq!(
        (stuck.code, &stuck.json()["verdict"]),
        (Some(2), &"error".into())
    );
    assert_has(&stuck.stderr, "stopped at its time limit");
    assert_eq!(hidden_files(&folder), 0);
    folder.run(0, "certify small.toml --time-limit 1e300");
}
