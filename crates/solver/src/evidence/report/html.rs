//! An HTML page in which all text is escaped.

use crate::evidence::plot::{self, Plot};
use crate::io::text::printable;

/// The policy forbids scripts and every request, whatever the page may hold.
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
"#;

pub(super) struct Page(String);

fn escape(text: &str) -> String {
    let text = text
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    printable(&text.replace('"', "&quot;"))
}

impl Page {
    pub fn new(title: &str) -> Self {
        let (title, style) = (escape(title), include_str!("style.css"));
        Self(format!(
            "{HEAD}<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n"
        ))
    }

    /// An element that holds text. `tag` may have attributes.
    pub fn text(&mut self, tag: &'static str, text: &str) {
        self.element(tag, |page| page.0 += &escape(text));
    }

    pub fn element(&mut self, tag: &'static str, fill: impl FnOnce(&mut Self)) {
        self.0 += &format!("<{tag}>");
        fill(self);
        self.0 += &format!("</{}>\n", tag.split(' ').next().unwrap_or(tag));
    }

    /// A paragraph, with code between backticks.
    pub fn prose(&mut self, tag: &'static str, text: &str) {
        self.element(tag, |page| {
            for (i, part) in text.split('`').map(escape).enumerate() {
                page.0 += &if i % 2 == 0 {
                    part
                } else {
                    format!("<code>{part}</code>")
                };
            }
        });
    }

    pub fn code(&mut self, text: &str) {
        let lines: Vec<String> = text.lines().map(escape).collect();
        self.element("pre", |page| page.0 += &lines.join("\n"));
    }

    pub fn list(&mut self, items: impl IntoIterator<Item = impl AsRef<str>>) {
        self.element("ul", |page| {
            items
                .into_iter()
                .for_each(|item| page.text("li", item.as_ref()))
        });
    }

    /// A table whose first row is its header.
    pub fn table(&mut self, rows: &[Vec<String>]) {
        self.element("table", |page| {
            for (i, row) in rows.iter().enumerate() {
                let tag = if i == 0 { "th" } else { "td" };
                page.element("tr", |page| {
                    row.iter().for_each(|field| page.text(tag, field))
                });
            }
        });
    }

    /// Names, each with its value.
    pub fn facts(&mut self, facts: &[(&str, String)]) {
        self.element("dl", |page| {
            for (name, value) in facts {
                page.text("dt", name);
                page.text("dd", value);
            }
        });
    }

    pub fn plots(&mut self, plots: impl IntoIterator<Item = Plot>) {
        self.element(r#"div class="plots""#, |page| {
            plots
                .into_iter()
                .for_each(|plot| page.0 += &plot::svg(&[plot]));
        });
    }

    pub fn finish(self) -> String {
        self.0 + "</body>\n</html>\n"
    }
}
