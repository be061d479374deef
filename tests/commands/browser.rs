//! Reports, as a browser reads them.

use super::{Folder, assert_has};

const MARKUP: &str =
    r#"</title></pre><script>console.error(1)</script><img src=x onerror="f()">&amp;"#;

/// The page's document once it has loaded. A script's error or a refused request would be logged.
fn open(folder: &Folder, page: &str) -> String {
    let outcome = folder.shell(&format!(
        r#"[ "$(id -u)" = 0 ] && as_root=--no-sandbox
        "${{CHROMIUM:-chromium}}" --headless $as_root --disable-gpu --disable-quic --no-first-run \
            --disable-background-networking --disable-component-update --disable-sync \
            --user-data-dir="$PWD/profile" --enable-logging=stderr --dump-dom "file://$PWD/{page}""#
    ));
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    let logged = outcome
        .stderr
        .lines()
        .filter(|line| line.contains(":CONSOLE"));
    logged.fold(outcome.stdout.clone(), |document, line| {
        format!("LOGGED {line}\n{document}")
    })
}

#[test]
#[ignore = "needs Chromium, on the path or in $CHROMIUM"]
fn reports_open_with_their_verdict_and_plots_and_no_errors() {
    let folder = Folder::new();
    for (name, plots) in [("vehicle", 5), ("car-parking", 13), ("building", 14)] {
        let model = folder.read(&format!("certificates/{name}.toml"));
        folder.write(
            "m.toml",
            model.replace(&format!("\"{name}\""), &format!("'{MARKUP}'")),
        );
        folder.run(0, "certify m.toml");
        folder.run(0, "report m.cert.json -o report.html");
        let document = open(&folder, "report.html");
        assert!(!document.starts_with("LOGGED"), "{document:.500}");
        assert_has(
            &document,
            r#"<p id="verdict" class="verdict">Certificate accepted"#,
        );
        assert_has(&document, "<h1>&lt;/title&gt;&lt;/pre&gt;&lt;script&gt;");
        assert!(!document.contains("<script") && !document.contains("<img"));
        assert_eq!(document.matches("</svg>").count(), plots, "{name}");
    }
    folder.write(
        "broken.html",
        folder
            .read("report.html")
            .replace("<h1>", "<script>f()</script><h1>"),
    );
    assert!(
        open(&folder, "broken.html").starts_with("LOGGED"),
        "an error would go unseen"
    );
}
