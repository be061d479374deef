//! `export --c`, compiled and run.

use super::{Folder, assert_has};
use entrocert_abstraction::internal::{Decimal, sha256};

/// Reads lines of step, memory and state, and prints the result, the memory and the action.
const DRIVER: &str = r#"
#include "law.h"
#include <stdio.h>
int main(void) {
    unsigned long long step;
    int memory;
    while (scanf("%llu %d", &step, &memory) == 2) {
        double state[ENTROCERT_STATES], action[ENTROCERT_ACTIONS] = {0};
        for (int d = 0; d < ENTROCERT_STATES; d++) if (scanf("%lf", &state[d]) != 1) return 1;
        printf("%d", entrocert_act(step, state, &memory, action));
        printf(" %d", memory);
        for (int i = 0; i < ENTROCERT_ACTIONS; i++) printf(" %.17g", action[i]);
        printf("\n");
    }
    return 0;
}
"#;

struct Call {
    step: u64,
    memory: i32,
    state: Vec<f64>,
}

/// Certifies `m.toml`, and gives the result, the memory and the action of each call.
fn compiled(folder: &Folder, certify: &str, libraries: &str, calls: &[Call]) -> Vec<Vec<f64>> {
    folder.run(0, &format!("certify m.toml -o m.cert.json {certify}"));
    folder.run(0, "export m.cert.json --c law.h");
    let line = |Call {
                    step,
                    memory,
                    state,
                }: &Call| {
        format!(
            "{step} {memory}{}\n",
            state.iter().map(|x| format!(" {x:e}")).collect::<String>()
        )
    };
    folder.write("calls", calls.iter().map(line).collect::<String>());
    folder.write("main.c", DRIVER);
    let flags = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror";
    let outcome = folder.shell(&format!(
        "cc {flags} main.c -o main {libraries} && ./main < calls"
    ));
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    let numbers = |line: &str| {
        line.split(' ')
            .map(|field| field.parse().unwrap())
            .collect()
    };
    let results: Vec<Vec<f64>> = outcome.stdout.lines().map(numbers).collect();
    assert_eq!(results.len(), calls.len());
    results
}

/// A number of tenths, and the doubles on either side of the nearest one.
fn around(tenths: i32) -> [f64; 3] {
    let near = f64::from(tenths) / 10.0;
    [near.next_down(), near, near.next_up()]
}

fn exactly(x: f64, tenths: i32) -> Option<std::cmp::Ordering> {
    x.partial_cmp(format!("{tenths}e-1").parse::<Decimal>().unwrap().value())
}

/// The cell of x among those of width 1/10 from `low` to `high` tenths.
fn cell(x: f64, low: i32, high: i32) -> Option<usize> {
    let is_inside = exactly(x, low)?.is_ge() && exactly(x, high)?.is_le();
    is_inside.then(|| {
        (low + 1..high)
            .filter(|&edge| exactly(x, edge).unwrap().is_ge())
            .count()
    })
}

const GRID: &str = r#"name = "*/ #error out /* ??/\n\\"
horizon = 3
boundary = "absorb"
state = [
  { name = "x", range = [-0.3, 0.1], cells = 4, initial = 0, next = "x/2 + u/100 + normal(0, 0.1)" },
  { name = "int", values = [2, 0.1], initial = 2, next = "int" },
  { name = "y", range = [0.1, 0.4], cells = 3, initial = 0.2, next = "0.2 + v/100 + normal(0, 0.1)" },
]
action = [{ name = "u", values = [-1, 0.1, 3] }, { name = "v", range = [0, 1], count = 4 }]
"#;

#[test]
fn the_header_takes_the_certified_action_on_each_side_of_each_edge() {
    let folder = Folder::new();
    folder.write("m.toml", GRID);
    let values = |action: usize| [[-1.0, 0.1, 3.0][action / 4], (action % 4) as f64 / 3.0];
    // Neighbours along each state differ, and the last step has the first one's table again.
    let mut policy = "step,int,cell,u,v\n".to_owned();
    for entry in 0..3 * 2 * 12 {
        let (step, setting, cell) = (entry / 24, entry / 12 % 2, entry % 12);
        let [u, v] = values((cell + 5 * setting + 7 * (step % 2)) % 12);
        policy += &format!("{step},{},{cell},{u},{v}\n", ["2", "0.1"][setting]);
    }
    folder.write("policy.csv", policy);
    let mut calls = Vec::new();
    for x in (-3..=1).flat_map(around).chain([f64::NAN, f64::INFINITY]) {
        for y in (1..=4).flat_map(around) {
            for (step, mode) in (0..4).flat_map(|step| [2.0, 0.1, 1.0].map(|mode| (step, mode))) {
                calls.push(Call {
                    step,
                    memory: 0,
                    state: vec![x, mode, y],
                });
            }
        }
    }
    let results = compiled(&folder, "--policy policy.csv", "", &calls);
    let certified = folder.json("m.cert.json");
    let durations: Vec<u64> = match certified["durations"].as_array() {
        Some(durations) => durations
            .iter()
            .map(|steps| steps.as_u64().unwrap())
            .collect(),
        None => vec![1; 3],
    };
    assert_eq!(durations, [1; 3]);
    for (Call { step, state, .. }, result) in calls.iter().zip(results) {
        let action = || {
            let setting = [2.0, 0.1].iter().position(|&value| value == state[1])?;
            let cell = cell(state[0], -3, 1)? * 3 + cell(state[2], 1, 4)?;
            certified["policy"][*step as usize][12 * setting + cell].as_u64()
        };
        let expected = match action().map(|action| values(action as usize)) {
            Some([u, v]) => [0.0, 0.0, u, v],
            None => [1.0, 0.0, 0.0, 0.0],
        };
        assert_eq!(result, expected, "step {step}, {state:?}");
    }
    let header = folder.read("law.h");
    assert_has(&header, &sha256(folder.read("m.cert.json")));
    assert_has(&header, "#define ENTROCERT_STATE_int 1\n");
    assert!(!header.contains("#include"));
}

const FORMULA: &str = r#"name = "there and back"
horizon = "unbounded"
boundary = "absorb"
define = { far = "3*x >= 0.9", home = "sqrt(x^2 + 1) + abs(min(x, 0)) < 1.1 & x < 0" }
state = [{ name = "x", range = [-1, 1], cells = 20, initial = 0, next = "x + u + normal(0, 0.05)" }]
action = [{ name = "u", values = [-0.2, 0.2] }]
spec = { formula = "F (far & F home)" }
"#;

#[test]
fn the_header_keeps_a_formula_s_memory() {
    let folder = Folder::new();
    folder.write("m.toml", FORMULA);
    let states: Vec<f64> = around(3)
        .into_iter()
        .chain([-0.5, -0.05, 0.05, 0.65])
        .collect();
    let call = |memory| {
        states.iter().map(move |&x| Call {
            step: u64::MAX,
            memory,
            state: vec![x],
        })
    };
    let calls: Vec<Call> = (-1..4).flat_map(call).collect();
    let results = compiled(&folder, "", "-lm", &calls);
    let policy = &folder.json("m.cert.json")["policy"][0];
    for (
        &Call {
            memory, ref state, ..
        },
        result,
    ) in calls.iter().zip(results)
    {
        let next = match (memory, state[0]) {
            (0, x) if exactly(x, 3).unwrap().is_ge() => 1,
            (1, -0.05) => 2,
            (0..3, _) => memory as usize,
            _ => {
                assert_eq!(result, [1.0, f64::from(memory), 0.0]);
                continue;
            }
        };
        let action = policy[20 * next + cell(state[0], -10, 10).unwrap()]
            .as_u64()
            .unwrap();
        assert_eq!(
            result,
            [0.0, next as f64, [-0.2, 0.2][action as usize]],
            "{memory}, {state:?}"
        );
    }
}

const LINEAR: &str = r#"name = "cart"
horizon = 4
boundary = "absorb"
state = [
  { name = "p", range = [-1, 1], initial = 0.5, next = "1.2*p + 0.5*v + normal(0, 0.05)" },
  { name = "v", range = [-2, 2], initial = 0, next = "v + u + normal(0, 0.05)" },
]
action = [{ name = "u", range = [-1, 1] }]
"#;

#[test]
fn the_header_has_the_plan_of_linear_within_the_action_s_range() {
    let folder = Folder::new();
    folder.write("m.toml", LINEAR);
    let states = [
        [0.5, 0.0],
        [0.1, -0.2],
        [1.0, 2.0],
        [-1.0, -2.0],
        [1.5, 0.0],
    ];
    let call = |step| {
        states.map(|state| Call {
            step,
            memory: 0,
            state: state.to_vec(),
        })
    };
    let calls: Vec<Call> = (0..5).flat_map(call).collect();
    let results = compiled(&folder, "--method linear", "", &calls);
    let plan = &folder.json("m.cert.json")["plan"];
    let (gain, offsets) = (&plan["gain"][0], plan["offsets"].as_array().unwrap());
    for (Call { step, state, .. }, result) in calls.iter().zip(&results) {
        let offset = offsets[(*step as usize).min(offsets.len() - 1)][0]
            .as_f64()
            .unwrap();
        let u =
            offset + gain[0].as_f64().unwrap() * state[0] + gain[1].as_f64().unwrap() * state[1];
        let is_covered = *step < 4 && state[0] <= 1.0;
        assert_eq!(result[0] == 0.0, is_covered);
        assert!(!is_covered || (result[2] - u.clamp(-1.0, 1.0)).abs() < 1e-12);
    }
    assert!(results.iter().any(|result| result[2].abs() == 1.0));
}

#[test]
fn a_model_with_no_action_has_no_controller_to_export() {
    let folder = Folder::new();
    folder.run(
        0,
        "certify certificates/gaussian-walk.toml --cells 2 -o m.cert.json",
    );
    folder.refuses("export m.cert.json --c law.h", "has no `[[action]]`");
    assert!(!folder.path("law.h").exists());
}
