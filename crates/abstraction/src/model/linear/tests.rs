use super::{End, GridSize, LinearModel, Span, Variable};
use crate::error::Error;
use crate::model::Overrides;

/// Two states with no cells. `rest` comes before their blocks.
fn text(next: &str, rest: &str) -> String {
    format!(
        "name = 'm'\nhorizon = 10\nboundary = 'absorb'\n{rest}
        [[state]]\nname = 'x'\nrange = [-1, 1]\ninitial = 0\nnext = '{next}'
        [[state]]\nname = 'y'\nrange = [-2, 2]\ninitial = [0, 1]\nnext = 'x'"
    )
}

fn read(next: &str, rest: &str) -> Result<LinearModel, Error> {
    LinearModel::parse(&text(next, rest), &Overrides::default())
}

/// Each face, as `x <= 1 at 0..=10`.
fn faces(model: &LinearModel, is_saturation: bool) -> Vec<String> {
    let gauges = model
        .gauges
        .iter()
        .filter(|gauge| gauge.is_saturation == is_saturation);
    let faces = gauges.flat_map(|gauge| gauge.faces.iter().map(move |face| (&gauge.name, face)));
    let words = faces.map(|(name, face)| {
        format!(
            "{name} {} {} at {:?}",
            face.relation(),
            face.limit,
            face.steps
        )
    });
    words.collect()
}

#[test]
fn terms_are_collected_and_a_defined_draw_is_shared() {
    let rest = "define = { w = 'normal(1, 2)' }\nparameters = { drag = 0 }";
    let model = read(
        "(x + 3*y)/2 - x*2^-1 + w + w + normal(x, sqrt(9)) + drag*x*abs(x)",
        rest,
    )
    .unwrap();
    let next = &model.step.forms[0];
    let terms = [
        (Variable::State(0), 1.0),
        (Variable::State(1), 1.5),
        (Variable::Draw(0), 4.0),
        (Variable::Draw(1), 3.0),
    ];
    assert_eq!((next.constant, &next.terms[..]), (2.0, &terms[..]));
    assert_eq!(model.start_intervals, [None, Some(Span::between(0.0, 1.0))]);
}

#[test]
fn correlated_names_keep_their_covariance_at_any_rank() {
    let rest = "gaussian = [{ names = ['a', 'b'], covariance = [[4, 6], [6, 9]] }]";
    let model = read("a - 2*b", rest).unwrap();
    assert_eq!(model.step.forms[0].terms, [(Variable::Draw(0), -4.0)]);
}

#[test]
fn each_clamp_that_is_used_is_a_face_of_the_form_without_the_inner_ones() {
    let rest = "define = { idle = 'min(y, 5)', u = 'clamp(-2*x - 3*y, -4, 5)' }
        objective = { cost = 'idle' }";
    let model = read("max(0, u + x) + u", rest).unwrap();
    let expected = [
        "2*x + 3*y <= 4 at 0..=9",
        "2*x + 3*y >= -5 at 0..=9",
        "x + 3*y <= 0 at 0..=9",
    ];
    assert_eq!(faces(&model, true), expected);
    assert!(model.cost.unwrap().unwrap_err().contains("no `next` uses"));
}

#[test]
fn a_formula_gives_faces_with_windows_and_ends_the_box_when_it_is_fulfilled() {
    let rest = "define = { near = '-1 <= 2*x < 1', bad = 'x + y > 1 | y >= 1.5' }
        spec = { formula = '!F[2,4] bad & F[6,6] near' }";
    let model = read("x", rest).unwrap();
    let expected = [
        "x >= -1 at 0..=6",
        "x <= 1 at 0..=6",
        "x >= -0.5 at 6..=6",
        "x < 0.5 at 6..=6",
        "y >= -2 at 0..=6",
        "y <= 2 at 0..=6",
        "y < 1.5 at 2..=4",
        "x + y <= 1 at 2..=4",
    ];
    assert_eq!(faces(&model, false), expected);
    let tightest = |step| model.gauges[0].tightest(End::High, step..=step);
    assert_eq!([5, 6, 7].map(tightest), [Some(1), Some(3), None]);
}

#[test]
fn a_box_to_avoid_is_a_half_space_if_it_reaches_an_end() {
    let model = read("x", "spec = { avoid = [{ x = [0.5, 1], y = [-2, 3] }] }").unwrap();
    assert_eq!(faces(&model, false)[2], "x < 0.5 at 0..=10");
}

#[test]
fn a_cost_is_a_sum_of_squares_with_its_range() {
    let model = read("x", "objective = { cost = '1 + x*y + 2*(x - 3)^2' }").unwrap();
    let stage = model.cost.unwrap().unwrap().stage;
    let point = |variable| {
        if variable == Variable::State(0) {
            0.5
        } else {
            -2.0
        }
    };
    assert_eq!(stage.at(point), 1.0 - 1.0 + 12.5);
    assert_eq!(
        stage.range,
        Span::between(1.0 - 2.0 + 8.0, 1.0 + 2.0 + 32.0)
    );
}

#[test]
fn the_term_that_is_in_the_way_is_named_at_its_place() {
    let cases = [
        ("x + 0.1*sin(y)", "", "`sin` of a term that varies", "sin"),
        ("x + x*y", "", "a product", "*y"),
        ("x/(2 + y)", "", "a divisor", "/("),
        ("x^3", "", "a power", "^3"),
        ("x + uniform(0, 1)", "", "`uniform`", "uniform"),
        ("normal(0, 2 + x)", "", "deviation varies", "2 + x"),
        ("min(x, y)", "", "limit varies", "min"),
        ("if(x > 0, x, y)", "", "an `if`", "if("),
        ("u", "define = { u = 'tanh(x)' }", "`tanh`", "tanh"),
        (
            "x",
            "spec = { avoid = 'x > 0 & y > 0' }",
            "a union",
            "x > 0 &",
        ),
        (
            "x",
            "spec = { avoid = [{ x = [0, 0.5] }] }",
            "half-space",
            "{ x =",
        ),
        ("x", "spec = { reach = 'x > 0' }", "`reach`", "reach"),
        (
            "x",
            "define = { a = 'x > 0' }\nspec = { formula = 'F[1,2] a' }",
            "`F[1,2] a`",
            "'F",
        ),
        (
            "x",
            "define = { a = 'x > 0' }\nspec = { formula = 'F[11,11] a' }",
            "past the horizon",
            "'F",
        ),
        (
            "x + u",
            "action = [{ name = 'u', values = [0] }]",
            "needs a `range`",
            "[0]",
        ),
    ];
    for (next, rest, cause, place) in cases {
        let error = read(next, rest).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
        let ((line, column), text) = (error.position().unwrap(), text(next, rest));
        let at = &text.lines().nth(line - 1).unwrap()[column - 1..];
        assert!(at.starts_with(place), "{error}");
    }
}

#[test]
fn invalid_numbers_are_errors() {
    for next in [
        "x/0",
        "sqrt(-1)",
        "log(0)",
        "normal(0, 0)",
        "0^-1",
        "exp(1000)",
        "1e400*x",
        "(3^1000)^1000",
    ] {
        assert!(read(next, "").is_err(), "{next}");
    }
}

#[test]
fn the_size_of_a_grid_is_told_from_the_states_alone() {
    let with =
        |cells: &str| GridSize::of(&text("x", "").replace("initial", &format!("{cells}\ninitial")));
    assert_eq!(with(""), GridSize::Missing);
    assert_eq!(with("cells = 2048"), GridSize::Other);
    assert_eq!(with("cells = 2049"), GridSize::TooLarge);
    assert_eq!(GridSize::of("not toml"), GridSize::Other);
}
