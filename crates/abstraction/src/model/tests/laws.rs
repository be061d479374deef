use super::*;
use crate::model::families::Family;
use crate::model::families::definition::Parameters;

fn law(expression: &str) -> Law {
    match next(expression) {
        Next::Noisy(law) => law,
        exact => panic!("{exact:?}"),
    }
}

#[test]
fn a_shifted_or_scaled_law_equals_the_one_typed_directly() {
    for (built, direct) in [
        ("x + 2*normal(1, 3)", "normal(x + 2, 6)"),
        ("x - laplace(1, 3)/2", "laplace(x - 0.5, 1.5)"),
        ("(1 + x) * normal(0, 1)", "normal(0, 1 + x)"),
        ("(-1 - x) * uniform(1, 3)", "uniform(-3 - 3*x, -1 - x)"),
        ("1 - triangular(0, x, 4)", "triangular(-3, 1 - x, 1)"),
        (
            "-2 * truncated_normal(1, 2, 0, 5)",
            "truncated_normal(-2, 4, -10, 0)",
        ),
        ("normal(x, 3) - normal(y, 4)", "normal(x - y, sqrt(25))"),
        ("x + a - 2*b", "normal(x, sqrt(36))"),
        ("mixture(0, uniform(0, 1), 1, normal(0, 1))", "normal(0, 1)"),
        (
            "y + mixture(x, mixture(0.5, normal(0, 1), 0.5, normal(1, 1)), 1 - x, uniform(0, 1))",
            "mixture(x/2, normal(y, 1), x/2, normal(y + 1, 1), 1 - x, uniform(y, y + 1))",
        ),
    ] {
        assert_eq!(law(built), law(direct), "{built}");
    }
}

#[test]
fn a_triangular_law_keeps_its_lengths() {
    let expected = Component {
        weight: form("1"),
        family: Family::Triangular,
        parameters: Parameters {
            location: form("0.005"),
            scale: form("0.1 + 0.7*x"),
            support: Some((form("0.005"), form("0.105 + 0.7*x"))),
            shape: ["0.055 + 0.55*x", "0.05 + 0.55*x", "0.05 + 0.15*x"]
                .map(form)
                .into(),
        },
    };
    let typed = "0.8*x + 0.01*u + triangular(-0.8*x, 0.05 - 0.25*x, 0.1 - 0.1*x)";
    assert_eq!(law(typed).components, [expected]);
}

#[test]
fn a_support_that_touches_the_edge_is_inside() {
    let model = parse(&sample("x", "y")).unwrap();
    let (grid, law) = (model.grid(), law("x + uniform(0, 0.25)"));
    let inside = |row| law.is_inside(&grid.exact_box(grid.cell_at(&[row, 0])), &grid.axes()[0]);
    assert_eq!([0, 1, 2, 3].map(inside), [true, true, true, false]);
}

#[test]
fn correlated_noise_is_conditioned_on_the_earlier_states() {
    let model = parse(&sample("x + a", "y + b")).unwrap();
    let Kernel::Chained {
        conditionals,
        marginals,
    } = model.kernel(0)
    else {
        panic!("the kernel is not joint");
    };
    assert_eq!(
        *marginals,
        [law("normal(x, sqrt(4))"), law("normal(y, sqrt(10))")]
    );
    assert_eq!(conditionals[0], marginals[0]);
    let second = &conditionals[1].components[0];
    let pull = Form::from(Atom::NextState(0)).times(&exact("1/2"));
    assert_eq!(second.parameters.location, form("y - x/2").plus(&pull));
    assert_eq!(second.parameters.scale, form("sqrt(9)"));
}

#[test]
fn three_correlated_states_have_the_pivots_of_their_covariance() {
    let state = |name| {
        format!("{{ name = 'x{name}', range = [0, 1], cells = 1, initial = 0, next = '{name}' }}")
    };
    let text = format!(
        "name = 'three'\nhorizon = 1\nboundary = 'truncate'\nstate = [{}]\n[[gaussian]]\n\
         names = ['a', 'b', 'c']\ncovariance = [[4, 12, -16], [12, 37, -43], [-16, -43, 98]]",
        ["a", "b", "c"].map(state).join(", ")
    );
    let model = parse(&text).unwrap();
    let Kernel::Chained { conditionals, .. } = model.kernel(0) else {
        panic!("the kernel is not joint");
    };
    let scales: Vec<&Form> = conditionals
        .iter()
        .map(|law| &law.components[0].parameters.scale)
        .collect();
    assert_eq!(
        scales,
        ["sqrt(4)", "sqrt(1)", "sqrt(9)"].map(form).each_ref()
    );
    let pull = |axis, factor| Form::from(Atom::NextState(axis)).times(&exact(factor));
    let mean = pull(0, "-19").plus(&pull(1, "5"));
    assert_eq!(conditionals[2].components[0].parameters.location, mean);
}

#[test]
fn gaussian_names_whose_covariance_cancels_give_a_product() {
    let model = parse(&sample("a", "a - 2*b")).unwrap();
    assert!(matches!(model.kernel(0), Kernel::Product(_)));
}
