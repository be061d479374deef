//! The controller of a grid: an action for each step, layer and cell.

use super::syntax::{array, comment, double, doubles};
use super::{Controller, conditions};
use crate::io::error::Error;
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::{Automaton, Decimal, Interval, Model};
use std::collections::HashMap;

const LOCATE: &str = "\
/* The last of the rising starts that is at most x, which is at least the first. */
static inline unsigned long entrocert_locate(const double *starts, unsigned long count, double x)
{
    unsigned long low = 0;
    while (count - low > 1) {
        const unsigned long middle = low + (count - low) / 2;
        if (x >= starts[middle]) low = middle; else count = middle;
    }
    return low;
}
";

pub fn controller(model: &Model, policy: &Schedule<'_>) -> Result<Controller, Error> {
    // `state` lists axes and modes together, in the order of the file.
    let axes = model.grid().axes();
    let names = axes
        .iter()
        .map(|axis| axis.name())
        .chain(model.modes().iter().map(|mode| mode.name()));
    let offsets: Vec<usize> = model
        .source()
        .initial
        .all()
        .map(|typed| typed.expression.offset)
        .collect();
    let places: Vec<usize> = offsets
        .iter()
        .map(|own| offsets.iter().filter(|&other| other < own).count())
        .collect();
    let mut states = vec![String::new(); places.len()];
    names
        .zip(&places)
        .for_each(|(name, &place)| states[place] = name.to_owned());
    let (axis_places, mode_places) = places.split_at(axes.len());

    let mut c = Controller {
        states,
        actions: model
            .inputs()
            .iter()
            .map(|input| input.name().to_owned())
            .collect(),
        definitions: LOCATE.to_owned(),
        body: "    unsigned long cell = 0, layer = 0, table, chosen;\n".to_owned(),
    };
    if !model.is_unbounded() {
        c.body += &format!("    if (step >= {}ULL) return 1;\n", model.horizon());
    }
    c.find_cell(model, axis_places)?;
    c.find_setting(model, mode_places)?;
    match model.automaton() {
        Some(automaton) => c.remember(model, automaton, axis_places)?,
        None => c.body += "    (void)memory;\n",
    }
    c.look_up(model, policy)?;
    Ok(c)
}

impl Controller {
    /// A double is at or above an exact edge just if it is at or above that edge rounded up.
    fn find_cell(&mut self, model: &Model, places: &[usize]) -> Result<(), Error> {
        for (axis, place) in model.grid().axes().iter().zip(places) {
            let (count, starts) = (axis.cell_count(), format!("starts_{place}"));
            self.definitions += &format!(
                "\n/* The least double of each cell along {}. */\n",
                comment(axis.name())
            );
            self.definitions += &doubles(
                &starts,
                axis.edges()[..count]
                    .iter()
                    .map(|edge| Interval::of(edge).hi),
            )?;
            let top = double(Interval::of(axis.range().1).lo)?;
            self.body += &format!(
                "    if (!(state[{place}] >= entrocert_{starts}[0] && state[{place}] <= {top})) return 1;\n"
            );
            self.body += &format!(
                "    cell = cell * {count}UL + entrocert_locate(entrocert_{starts}, {count}UL, state[{place}]);\n"
            );
        }
        Ok(())
    }

    fn find_setting(&mut self, model: &Model, places: &[usize]) -> Result<(), Error> {
        for (mode, place) in model.modes().iter().zip(places) {
            let count = mode.values().len();
            for (index, value) in mode.values().iter().enumerate() {
                let (chain, value) = (
                    if index == 0 { "" } else { "else " },
                    double(value.to_f64())?,
                );
                self.body += &format!(
                    "    {chain}if (state[{place}] == {value}) layer = layer * {count}UL + {index}UL;\n"
                );
            }
            self.body += "    else return 1;\n";
        }
        Ok(())
    }

    /// The policy sees the memory after the state of this step.
    fn remember(
        &mut self,
        model: &Model,
        automaton: &Automaton,
        places: &[usize],
    ) -> Result<(), Error> {
        let (memories, letters) = (
            automaton.memories().len(),
            1_usize << automaton.names().len(),
        );
        self.definitions += &conditions::letter_function(model, automaton, places)?;
        self.definitions += "\n/* For each memory, the next after each letter. The memories are:\n";
        for (number, memory) in automaton.memories().iter().enumerate() {
            self.definitions += &format!(" *   {number}: {}\n", comment(&memory.name));
        }
        let next =
            (0..memories * letters).map(|entry| automaton.next(entry / letters, entry % letters));
        self.definitions += &(" */\n".to_owned() + &array("short", "next_memory", next));
        self.body += &format!(
            "    if (*memory < 0 || *memory >= {memories}) return 1;
    *memory = entrocert_next_memory[(unsigned long)*memory * {letters}UL + entrocert_letter(state, layer)];
    layer = layer * {memories}UL + (unsigned long)*memory;
"
        );
        Ok(())
    }

    fn look_up(&mut self, model: &Model, policy: &Schedule<'_>) -> Result<(), Error> {
        let (mut tables, mut numbers) = (Vec::new(), HashMap::new());
        let mut spells: Vec<(usize, usize)> = Vec::new();
        for (steps, table) in policy.spells() {
            let number = *numbers.entry(table).or_insert_with(|| {
                tables.push(table);
                tables.len() - 1
            });
            if spells.last().is_none_or(|&(_, last)| last != number) {
                spells.push((steps.start, number));
            }
        }
        let values = (0..model.action_count()).flat_map(|action| model.action_values(action));
        let entry = if model.action_count() <= 1 << u8::BITS {
            "unsigned char"
        } else {
            "unsigned short"
        };
        self.definitions += "\n/* The first step of each run of steps that use one table, and that table. A step is exact as a double. */\n";
        self.definitions += &doubles("first_steps", spells.iter().map(|&(first, _)| first as f64))?;
        self.definitions += &array(
            "unsigned long",
            "tables",
            spells.iter().map(|&(_, table)| table),
        );
        self.definitions +=
            "\n/* The action's number, for each table, setting of the modes, memory and cell. */\n";
        self.definitions += &array(entry, "policy", tables.into_iter().flatten());
        self.definitions += "\n/* The values of each action. */\n";
        self.definitions += &doubles("values", values.map(Decimal::to_f64))?;
        let (spells, layers, cells) =
            (spells.len(), model.layer_count(), model.grid().cell_count());
        self.body += &format!(
            "    table = entrocert_tables[entrocert_locate(entrocert_first_steps, {spells}UL, (double)step)];
    chosen = entrocert_policy[(table * {layers}UL + layer) * {cells}UL + cell];
    for (unsigned long i = 0; i < ENTROCERT_ACTIONS; i++) action[i] = entrocert_values[chosen * ENTROCERT_ACTIONS + i];
"
        );
        Ok(())
    }
}
