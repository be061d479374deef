//! One expression, in each place where a model takes one.
#![no_main]

const MODEL: &str = "name = ''
horizon = 1
boundary = 'reinject'
action = [{ name = 'u', values = [-1, 0.5] }]
gaussian = [{ names = ['v', 'w'], covariance = [[1, 0.5], [0.5, 1]] }]
parameters = { p = 0.25 }
[[state]]
name = 'x'
range = [1, 2]
cells = 2
initial = 'normal(1, 1)'
next = 'x + v'
[[state]]
name = 'y'
range = [-1, 1]
cells = 3
initial = 'normal(0, 1)'
next = 'y + w'
[objective]
cost = 'x * y'
";

libfuzzer_sys::fuzz_target!(|expression: &str| {
    let quoted = serde_json::json!(expression).to_string();
    for place in ["'y + w'", "'normal(0, 1)'", "'x * y'"] {
        entrocert_fuzz::model(&MODEL.replace(place, &quoted));
    }
    let still = MODEL.lines().filter(|line| !line.starts_with("next"));
    let still = still.fold(format!("density = {quoted}"), |all, line| all + "\n" + line);
    entrocert_fuzz::model(&still);
});
