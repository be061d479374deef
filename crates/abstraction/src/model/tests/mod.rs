mod definitions;
mod draws;
mod forms;
mod laws;
mod refusals;
mod structure;
mod systems;
mod temporal;

use super::*;

fn parse(text: &str) -> Result<Model, Error> {
    Model::parse(text, &Overrides::default())
}

/// A model with x in [0, 1] and y in [-1, 1], two actions and two Gaussian names.
fn sample(x_next: &str, y_next: &str) -> String {
    format!(
        r#"name = "sample"
horizon = 2
boundary = "reinject"

[[state]]
name = "x"
range = [0, 1]
cells = 4
initial = "uniform(0, 1)"
next = "{x_next}"

[[state]]
name = "y"
range = [-1, 1]
cells = 5
initial = "uniform(-1, 1)"
next = "{y_next}"

[[action]]
name = "u"
values = [0.5, 2]

[[gaussian]]
names = ["a", "b"]
covariance = [[4, 2], [2, 10]]

[parameters]
sigma = 0.1

[objective]
cost = 0
"#
    )
}

fn next(expression: &str) -> Next {
    match parse(&sample(expression, "y")).unwrap().kernel(0) {
        Kernel::Product(axes) => axes[0].clone(),
        joint => panic!("{joint:?}"),
    }
}

fn form(expression: &str) -> Form {
    match next(expression) {
        Next::Exact(form) => form,
        noisy => panic!("{noisy:?}"),
    }
}

fn exact(fraction: &str) -> Rational {
    fraction.parse().unwrap()
}
