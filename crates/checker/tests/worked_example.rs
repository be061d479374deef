//! The certificate that the format page works by hand is accepted, and the page's numbers are the checker's.

use crate::common::{rejected, run, sha256, with};
use entrocert_check::Rule;
use serde_json::{Value, json};

const NUDGE: f64 = 1e-9;

/// The page, from the example on.
fn section() -> String {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../docs/certificate-format.md"
    );
    let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    page.split_once("## A certificate worked by hand")
        .unwrap()
        .1
        .into()
}

fn block<'a>(section: &'a str, language: &str) -> &'a str {
    let rest = section.split_once(&format!("```{language}\n")).unwrap().1;
    rest.split_once("```").unwrap().0
}

/// The numbers in the table's row with this heading.
fn row(section: &str, heading: &str) -> Vec<f64> {
    let line = section
        .lines()
        .find_map(|line| line.strip_prefix(&format!("| {heading} |")));
    let cells = line.expect(heading).split('|').map(str::trim);
    cells
        .filter(|cell| !cell.is_empty())
        .map(|cell| cell.parse().unwrap())
        .collect()
}

#[test]
fn the_page_says_what_the_checker_needs() {
    let section = section();
    let model = block(&section, "toml");
    let mut good: Value = serde_json::from_str(block(&section, "json")).unwrap();
    good["model"] = json!({"sha256": sha256(model), "text": model});
    run(&good).unwrap();

    for (side, word, outward) in [("upper", "least", NUDGE), ("lower", "most", -NUDGE)] {
        let values = format!("/proofs/cost/{side}/knots/envelopes/0/values");
        assert_eq!(
            good.pointer(&values).unwrap(),
            &json!(row(&section, &format!("the {side} knot has")))
        );
        let needed = row(&section, &format!("the {side} knot needs at {word}"));
        assert_eq!(needed.len(), 3);
        for (slot, needed) in needed.into_iter().enumerate() {
            let claiming = |value: f64| run(&with(&good, &format!("{values}/{slot}"), value));
            claiming(needed + outward).unwrap();
            rejected(claiming(needed - outward), Rule::EnvelopeStep, side);
        }

        let mean = section
            .split_once(&format!("for the {side} knot, "))
            .unwrap()
            .1;
        let mean: f64 = mean
            .split_whitespace()
            .next()
            .unwrap()
            .trim_end_matches([',', '.'])
            .parse()
            .unwrap();
        let claiming = |value: f64| run(&with(&good, &format!("/claims/cost/{side}"), value));
        claiming(mean + outward).unwrap();
        rejected(claiming(mean - outward), Rule::Claim, side);
    }
}
