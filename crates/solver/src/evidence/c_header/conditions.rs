//! The conditions of a formula, as a C function from the state to its letter.

use super::syntax::{comment, double};
use crate::io::error::Error;
use entrocert_abstraction::internal::{
    Atom, Automaton, Form, Function, Interval, Model, atoms_in_order, nearest,
};
use std::collections::{BTreeMap, HashMap};

const POWER: &str = "
static inline double entrocert_power(double x, int exponent)
{
    double result = 1;
    for (int left = exponent < 0 ? -exponent : exponent; left > 0; left--) result *= x;
    return exponent < 0 ? 1 / result : result;
}
";

/// `places` has each axis's place in `state`.
pub fn letter_function(
    model: &Model,
    automaton: &Automaton,
    places: &[usize],
) -> Result<String, Error> {
    let mut settings: BTreeMap<Vec<&Form>, Vec<usize>> = BTreeMap::new();
    for setting in 0..model.setting_count() {
        settings
            .entry(model.formula_conditions(setting))
            .or_default()
            .push(setting);
    }
    let mut writer = Writer {
        places,
        ..Writer::default()
    };
    let mut cases = String::new();
    for (conditions, settings) in settings {
        let labels: String = settings
            .iter()
            .map(|setting| format!("case {setting}: "))
            .collect();
        cases += &format!("    {labels}{{\n{}    }}\n", writer.letter(&conditions)?);
    }
    let include = if writer.needs_math {
        "\n#include <math.h>\n"
    } else {
        ""
    };
    let power = if writer.needs_power { POWER } else { "" };
    let names = comment(&automaton.names().join(", "));
    Ok(format!(
        "{include}{power}
/* Whether each condition holds, from the lowest bit up: {names}. */
static inline unsigned long entrocert_letter(const double *state, unsigned long setting)
{{
    (void)state;
    switch (setting) {{
{cases}    default: return 0;
    }}
}}
"
    ))
}

#[derive(Default)]
struct Writer<'a> {
    places: &'a [usize],
    /// What stands for each atom so far.
    names: HashMap<&'a Atom, String>,
    needs_math: bool,
    needs_power: bool,
}

impl<'a> Writer<'a> {
    /// Statements that work out each atom once, and return the letter. A condition is 1 or 0.
    fn letter(&mut self, conditions: &[&'a Form]) -> Result<String, Error> {
        let mut text = String::new();
        self.names.clear();
        for atom in atoms_in_order(conditions.iter().copied(), |_| false) {
            let mut name = self.atom(atom)?;
            if !matches!(atom, Atom::State(_)) {
                text += &format!("        const double t{} = {name};\n", self.names.len());
                name = format!("t{}", self.names.len());
            }
            self.names.insert(atom, name);
        }
        text += "        return 0UL";
        for (bit, condition) in conditions.iter().enumerate() {
            text += &format!(
                " + ({} > 0.5 ? {}UL : 0UL)",
                self.sum(condition)?,
                1_u32 << bit
            );
        }
        Ok(text + ";\n")
    }

    fn sum(&self, form: &Form) -> Result<String, Error> {
        let mut terms = Vec::new();
        for (atom, factor) in form.terms() {
            terms.push(match *factor == 1 {
                true => self.names[atom].clone(),
                false => format!("{} * {}", double(nearest(factor))?, self.names[atom]),
            });
        }
        if terms.is_empty() || *form.constant() != 0 {
            terms.push(double(nearest(form.constant()))?);
        }
        Ok(format!("({})", terms.join(" + ")))
    }

    fn atom(&mut self, atom: &Atom) -> Result<String, Error> {
        if let Atom::Test(form) = atom
            && let Some(exact) = self.threshold(form)
        {
            return exact;
        }
        let operands: Vec<String> = atom
            .operands()
            .map(|form| self.sum(form))
            .collect::<Result<_, _>>()?;
        Ok(match (atom, &operands[..]) {
            (Atom::State(axis), _) => format!("state[{}]", self.places[*axis]),
            (Atom::Pi, _) => double(std::f64::consts::PI)?,
            (Atom::Product(..), [a, b]) => format!("{a} * {b}"),
            (Atom::Min(..), [a, b]) => format!("{a} < {b} ? {a} : {b}"),
            (Atom::Max(..), [a, b]) => format!("{a} > {b} ? {a} : {b}"),
            (Atom::Test(_), [a]) => format!("{a} > 0"),
            (Atom::Select(..), [condition, a, b]) => format!("{condition} > 0.5 ? {a} : {b}"),
            (Atom::Power(_, exponent), [a]) => {
                self.needs_power = true;
                format!("entrocert_power({a}, {exponent})")
            }
            (Atom::Call(function, _), [a]) => self.call(*function, a),
            _ => unreachable!("a condition of a formula uses only states"),
        })
    }

    fn call(&mut self, function: Function, a: &str) -> String {
        let call = match function {
            Function::Identity => return a.to_owned(),
            Function::Abs => return format!("{a} < 0 ? -{a} : {a}"),
            // The model proves that these arguments are not negative, but rounding may not.
            Function::Sqrt => format!("sqrt({a} > 0 ? {a} : 0)"),
            Function::Log => format!("log({a} > 0 ? {a} : 0)"),
            Function::Atan => format!("atan{a}"),
            Function::Cos => format!("cos{a}"),
            Function::Exp => format!("exp{a}"),
            Function::Sin => format!("sin{a}"),
            Function::Tanh => format!("tanh{a}"),
        };
        self.needs_math = true;
        call
    }

    /// The test of `k x + c`, with no rounding: a double is above a number just if it is above that
    /// number rounded down.
    fn threshold(&self, form: &Form) -> Option<Result<String, Error>> {
        let [(&Atom::State(axis), slope)] = form.terms().collect::<Vec<_>>()[..] else {
            return None;
        };
        let root = Interval::of(&(-form.constant().clone() / slope));
        let (relation, limit) = if *slope > 0 {
            ('>', root.lo)
        } else {
            ('<', root.hi)
        };
        Some(double(limit).map(|limit| format!("state[{}] {relation} {limit}", self.places[axis])))
    }
}
