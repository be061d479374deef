//! Random expressions, printed with as few brackets as the grammar allows, and read by both parsers.

use crate::oracle::Dice;
use crate::truth::{check_all, seeds};
use entrocert_abstraction::Overrides;
use entrocert_abstraction::internal::{Model, nearest};
use entrocert_check::probe::Probe;

const X: f64 = 0.7;
const U: f64 = -1.5;

/// How tightly a text binds, by the rule of the grammar that produces it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Sum,
    Product,
    Signed,
    Power,
    Atom,
}

struct Sample {
    text: String,
    level: Level,
    /// Not a number if a part is undefined, or so large or small that plain floats cannot judge it.
    value: f64,
}

impl Sample {
    fn new(text: String, level: Level, value: f64, parts: &[&Self]) -> Self {
        let is_tame = value == 0.0 || (1e-4..1e4).contains(&value.abs());
        let is_known = is_tame && parts.iter().all(|part| !part.value.is_nan());
        Self {
            text,
            level,
            value: if is_known { value } else { f64::NAN },
        }
    }

    fn as_part(&self, least: Level, dice: &mut Dice) -> String {
        let (text, space) = (&self.text, dice.pick(&["", "", "", " ", "\t", "\n"]));
        match self.level < least || dice.one_in(12) {
            true => format!("({space}{text})"),
            false => format!("{space}{text}{space}"),
        }
    }

    fn leaf(dice: &mut Dice) -> Self {
        let (text, value) = match dice.pick(&[
            "x", "x", "u", "e", "pi", "2", "3", "0", "1", ".5", "2.", "007", "1e-1", "2.5E+0",
            "1.e1",
        ]) {
            "x" => ("x", X),
            "u" => ("u", U),
            "e" => ("e", 4.0),
            "pi" => ("pi", std::f64::consts::PI),
            number => (number, number.parse().unwrap()),
        };
        Self::new(text.to_owned(), Level::Atom, value, &[])
    }

    fn random(dice: &mut Dice, depth: usize) -> Self {
        use Level::{Atom, Power, Product, Signed, Sum};
        if depth == 0 || dice.one_in(6) {
            return Self::leaf(dice);
        }
        let [a, b] = [0, 1].map(|_| Self::random(dice, depth - 1));
        let (p, q) = (a.value, b.value);
        let (sign, levels, value) = match dice.below(9) {
            0 => ('+', [Sum, Sum, Product], p + q),
            1 => ('-', [Sum, Sum, Product], p - q),
            2 => ('*', [Product, Product, Signed], p * q),
            3 => ('/', [Product, Product, Signed], p / q),
            4 | 5 => ('^', [Power, Atom, Signed], p.powf(q)),
            6 | 7 => {
                let (sign, value) = dice.pick(&[('-', -p), ('-', -p), ('+', p)]);
                return Self::new(
                    format!("{sign}{}", a.as_part(Signed, dice)),
                    Signed,
                    value,
                    &[&a],
                );
            }
            _ => return Self::call(dice, &a, &b),
        };
        let text = format!(
            "{}{sign}{}",
            a.as_part(levels[1], dice),
            b.as_part(levels[2], dice)
        );
        Self::new(text, levels[0], value, &[&a, &b])
    }

    fn call(dice: &mut Dice, a: &Self, b: &Self) -> Self {
        let (p, q, s, t) = (a.value, b.value, &a.text, &b.text);
        let one = |name: &str, value| Self::new(format!("{name}({s})"), Level::Atom, value, &[a]);
        let two = |text, value| Self::new(text, Level::Atom, value, &[a, b]);
        match dice.below(10) {
            0 => one("sqrt", p.sqrt()),
            1 => one("exp", p.exp()),
            2 => one("log", p.ln()),
            // The checker rounds a huge argument to doubles, which leaves its sine anywhere in [-1, 1].
            3 | 4 if p.is_nan() => one("tanh", p),
            3 => one("sin ", p.sin()),
            4 => one("cos", p.cos()),
            5 => one("tanh", p.tanh()),
            6 => one("abs", p.abs()),
            7 => two(format!("min({s},{t})"), p.min(q)),
            8 => two(format!("max({s}, {t})"), p.max(q)),
            _ => two(format!("clamp({s}, {t}, 1)"), p.max(q).min(1.0)),
        }
    }
}

/// The cost's range on one tiny cell at `X`, if both parsers accept it and agree.
fn read(cost: &str) -> Result<Option<(f64, f64)>, String> {
    let text = format!(
        "name = 'cost'\nhorizon = 1\nparameters = {{ e = 4 }}\nobjective = {{ cost = {cost:?} }}\n\
         action = [{{ name = 'u', values = [{U}] }}]\n\
         state = [{{ name = 'x', range = [{X}, {X}000000000000001], cells = 1, initial = {X}, next = 'x' }}]"
    );
    let ours = Model::parse(&text, &Overrides::default()).map(|model| {
        let (low, high) = model
            .cost(0)
            .exact_range(&model.grid().exact_box(0))
            .unwrap();
        (nearest(&low), nearest(&high))
    });
    let theirs = Probe::new(&text).map(|probe| probe.enclose(Some((0, 0))).unwrap().cost);
    match (ours, theirs) {
        (Ok(a), Ok(b)) if a.0 <= b.1 && b.0 <= a.1 => Ok(Some((a.0.min(b.0), a.1.max(b.1)))),
        (Err(_), Err(_)) => Ok(None),
        // The abstraction refuses an overflow at once. To the checker it is a bound that proves nothing.
        (Err(error), Ok(_)) if error.message().contains("too large for a double") => Ok(None),
        (ours, theirs) => Err(format!(
            "{cost:?} is {ours:?} to the abstraction, and {theirs:?} to the checker"
        )),
    }
}

#[test]
fn both_parsers_give_random_expressions_their_value() {
    check_all(seeds(20), |seed| {
        let (mut dice, mut compared) = (Dice::new(seed), 0);
        for _ in 0..200 {
            let Sample { text, value, .. } = Sample::random(&mut dice, 4);
            let Some((low, high)) = read(&text)?.filter(|_| !value.is_nan()) else {
                continue;
            };
            if (low - value).abs().max((high - value).abs()) > 1e-5 * (1.0 + value.abs()) {
                return Err(format!(
                    "{text:?} is {value}, but is read as [{low}, {high}]"
                ));
            }
            compared += 1;
        }
        assert!(compared > 100, "{compared}");
        Ok(())
    });
}

#[test]
fn both_parsers_refuse_the_same_damaged_expressions() {
    let damage = [
        "", " ", "(", ")", ",", "-", "^", "*", ".", "e", "E", "'", "_", "0", "x", "\u{a0}",
        "\u{2212}", "\u{663}",
    ];
    check_all(seeds(20), |seed| {
        let (mut dice, mut refused) = (Dice::new(seed), 0);
        for _ in 0..200 {
            let mut text = Sample::random(&mut dice, 2).text;
            let at = dice.below(text.len());
            text.replace_range(at..at + dice.below(2), dice.pick(&damage));
            refused += usize::from(read(&text)?.is_none());
        }
        assert!((50..190).contains(&refused), "{refused}");
        Ok(())
    });
}

#[test]
fn texts_that_languages_read_differently_have_one_meaning() {
    for (text, value) in [
        ("-x^2", -X * X),
        ("2^3^2", 512.0),
        ("1/2*x", X / 2.0),
        ("2^-1*4", 2.0),
        ("2e1-e", 16.0),
    ] {
        let (low, high) = read(text).unwrap().unwrap();
        assert!(
            (low - value).abs() < 1e-12 && (high - value).abs() < 1e-12,
            "{text}"
        );
    }
}

#[test]
fn both_parsers_accept_the_models_of_the_manual() {
    let blocks = include_str!("../docs/model-file.md")
        .split("```toml\n")
        .skip(1);
    check_all(
        blocks.filter_map(|block| block.split("```").next()),
        |text| {
            Model::parse(text, &Overrides::default()).map_err(|error| error.to_string())?;
            Probe::new(text)
                .map(drop)
                .map_err(|error| error.to_string())
        },
    );
}
