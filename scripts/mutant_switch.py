"""Rewrite Rust source so that one build holds many mutants, and a variable picks the active one."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

# Appended to lib.rs. MUTANT is "site arm". ENTERED names a file that lists the sites that run.
RUNTIME = """
extern crate self as entrocert_check;
pub mod switch {
    use std::io::Write;
    use std::sync::LazyLock;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    static PLAIN: [AtomicBool; 1 << 14] = [const { AtomicBool::new(false) }; 1 << 14];
    static ACTIVE: LazyLock<Option<(usize, usize)>> = LazyLock::new(|| {
        let text = std::env::var("MUTANT").ok()?;
        text.split_once(' ').map(|(site, arm)| (site.parse().unwrap(), arm.parse().unwrap()))
    });

    #[inline(always)]
    pub fn arm(site: usize) -> Option<usize> {
        if PLAIN[site].load(Relaxed) { None } else { look_up(site) }
    }

    #[cold]
    #[inline(never)]
    fn look_up(site: usize) -> Option<usize> {
        if let Some((_, arm)) = ACTIVE.filter(|active| active.0 == site) {
            return Some(arm);
        }
        if let Some(path) = std::env::var_os("ENTERED") {
            let mut file = std::fs::File::options().append(true).open(path).unwrap();
            file.write_all(format!("{site} ").as_bytes()).unwrap();
        }
        PLAIN[site].store(true, Relaxed);
        None
    }
}
"""
NOT_CODE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\bb?r(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.[^']*|[^'\\])'"""
    r"|::<[^()]*>(?=\()",
    re.DOTALL,
)
CLOSURE = re.compile(r"(?:[:,(\[=]|\bmove)\s*\|[^|]*\|(?!\s*->)")
LET = re.compile(r"(?:^|(?<=\}))\s*let\b[^=]*(?:=(.*?)(?:(?<![}\s])\s+else\b.*)?)?$", re.DOTALL)
ITEM = re.compile(r"\b(const|static|fn|use|struct|enum|type|impl)\b")


@dataclass(eq=False)
class Mutant:
    """A replacement of the characters `start:end` of a file."""

    name: str
    file: str
    start: int
    end: int
    replacement: str
    # These have no line number, so that they survive edits elsewhere.
    key: str
    labels: tuple[str, str]


@dataclass(eq=False)
class Site:
    """Text that is copied for each of its mutants: a whole body, or a part of the body `whole`.

    Parts keep the build small. But their copies must all have one type, so only a failure in a whole
    body shows that a mutant is unviable.
    """

    file: str
    start: int
    end: int
    whole: "Site | None" = None
    mutants: list[Mutant] = field(default_factory=list)

    def holds(self, other: "Site | Mutant") -> bool:
        return self.start <= other.start and other.end <= self.end


def offset(text: str, place: dict[str, int]) -> int:
    lines = text.split("\n")[: place["line"] - 1]
    return sum(map(len, lines)) + len(lines) + place["column"] - 1


def depth_change(character: str) -> int:
    return (character in "([{") - (character in ")]}")


def function_body(code: str, function: dict[str, Any]) -> list[tuple[int, int]]:
    first, end = (offset(code, function["span"][side]) for side in ("start", "end"))
    start, depth = end - 1, -1
    while depth:
        start -= 1
        depth += depth_change(code[start])
    fixed = "impl " in function["return_type"] or "const fn " in code[first:start]
    return [] if fixed else [(start, end)]


def closure_bodies(code: str) -> Iterator[tuple[int, int]]:
    for head in CLOSURE.finditer(code):
        end, depth = head.end(), 0
        while depth or code[end] not in ",;)]}":
            depth += depth_change(code[end])
            end += 1
        yield head.end(), end


def statements(code: str) -> Iterator[tuple[int, int]]:
    """Runs of statements that declare nothing, and the right side of each `let`."""
    for brace in re.finditer("{", code):
        # The block's own text, with the inside of all brackets blanked.
        start, flat, depth = brace.end(), "", 0
        while depth or code[start + len(flat)] != "}":
            character = code[start + len(flat)]
            before, depth = depth, depth + depth_change(character)
            flat += " " if before and depth else character
        # With no semicolon, it may be a struct or a match.
        for piece in flat.split(";") if ";" in flat else []:
            let = LET.search(piece)
            if not ITEM.search(piece):
                yield start, start + (let.start() if let else len(piece))
                if let and let[1]:
                    yield start + let.start(1), start + let.end(1)
            start += len(piece) + 1


def labels(entry: dict[str, Any], text: str) -> tuple[str, str]:
    """Two ways to excuse a mutant: by its change with the text around it, or by its function."""
    start, end = (offset(text, entry["span"][side]) for side in ("start", "end"))
    before, after = text[:start].rsplit("\n", 1)[1][-32:], text[end:].split("\n", 1)[0][:24]
    old = " ".join(text[start:end].split())[:40]
    place = entry["file"].split("/src/")[1]
    change = f"{before.lstrip()}«{old} → {entry['replacement']}»{after.rstrip()}"
    function = (entry["function"] or {}).get("function_name")
    return f"{place}: {change}", f"{place}: all of {function}"


def locate(root: Path, listed: list[dict[str, Any]]) -> dict[Mutant, Site | None]:
    """Each mutant that cargo-mutants listed, with the smallest site that can switch it."""
    found: dict[Mutant, Site | None] = {}
    seen: Counter[str] = Counter()
    for file in sorted({entry["file"] for entry in listed}):
        text = (root / file).read_text()
        code = NOT_CODE.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), text)
        closures = list(closure_bodies(code))
        parts = [Site(file, *span) for span in {*closures, *statements(code)}]
        bodies: dict[tuple[int, int], Site] = {}
        for entry in (entry for entry in listed if entry["file"] == file):
            name, span, function = entry["name"], entry["span"], entry["function"]
            start, end = offset(text, span["start"]), offset(text, span["end"])
            line = text.split("\n")[span["start"]["line"] - 1].strip()
            key = f"{file}: {name.split(': ', 1)[1]}: {line}"
            seen[key] += 1
            key += f" #{seen[key]}"
            mutant = Mutant(name, file, start, end, entry["replacement"], key, labels(entry, text))
            spans = (function_body(code, function) if function else []) or closures
            around = (bodies.setdefault(span, Site(file, *span)) for span in spans)
            body = found[mutant] = next((body for body in around if body.holds(mutant)), None)
            if body and entry["genre"] != "FnValue":
                inner = (p for p in parts if p.holds(mutant) and p.start > body.start)
                if part := min(inner, key=lambda p: p.end - p.start, default=None):
                    part.whole, found[mutant] = body, part
    return found


Owner = tuple[Site, Mutant | None] | None


def rewrite(text: str, numbers: dict[Site, int]) -> tuple[str, list[Owner]]:
    """The text with a switch at each numbered site, and what each of its lines belongs to."""
    waiting = sorted(numbers, key=lambda site: (site.start, -site.end))

    def original(start: int, end: int, owner: Owner) -> Iterator[tuple[str, Owner]]:
        while waiting and waiting[0].start < end:
            site = waiting.pop(0)
            yield text[start : site.start], owner
            yield from switch(site)
            start = site.end
        yield text[start:end], owner

    def switch(site: Site) -> Iterator[tuple[str, Owner]]:
        # With `return`, each copy of a body answers to the signature alone.
        keyword = "" if site.whole else "return"
        # Before the `else` of a `let`, a closing brace is not allowed.
        brackets = "()" if text[site.end :].lstrip().startswith("else") else "{}"
        head = f"match ::entrocert_check::switch::arm({numbers[site]})"
        yield f"{brackets[0]} {head} {{ None => {keyword} {{", (site, None)
        yield from original(site.start, site.end, (site, None))
        yield "},", (site, None)
        for arm, mutant in enumerate(site.mutants):
            before, after = text[site.start : mutant.start], text[mutant.end : site.end]
            copy = f"{before}{mutant.replacement} {after}"
            yield f"Some({arm}) => {keyword} {{ {copy} }},", (site, mutant)
        yield f"_ => ::std::process::abort() }} {brackets[1]}", (site, None)

    pieces = list(original(0, len(text), None))
    owners = [owner for piece, owner in pieces for _ in piece.split("\n")]
    return "\n".join(piece for piece, _ in pieces), owners
