use super::*;

#[test]
fn cells_and_actions_count_with_the_last_varying_fastest() {
    let text = sample("x", "y") + "[[action]]\nname = 'v'\nvalues = [1_000, -0.10, +3]";
    let model = parse(&text).unwrap();
    assert_eq!(model.action_count(), 6);
    assert_eq!(model.describe_action(4), "u = 2, v = -0.10");
    assert_eq!(*model.action_values(0)[1].value(), 1000);
    let grid = model.grid();
    assert_eq!((grid.cell_count(), grid.coordinates(7)), (20, vec![1, 2]));
    assert_eq!(grid.exact_box(7)[1], (exact("-1/5"), exact("1/5")));
    let cell_of = |x| grid.axes()[0].cell_of(&exact(x));
    assert_eq!(
        ["0", "1/4", "1", "9/8"].map(cell_of),
        [Some(0), Some(1), Some(3), None]
    );
}

#[test]
fn overrides_replace_the_text_but_not_its_hash() {
    let text = sample("sigma", "y").replace("cells = 4", "edges = [0, 0.1, 1]");
    let mut overrides = Overrides {
        cells: Some(vec![3]),
        horizon: Some(7),
        set: [("sigma".to_owned(), "-2.5e-1".to_owned())].into(),
    };
    let model = Model::parse(&text, &overrides).unwrap();
    assert_eq!(model.overrides().cells, Some(vec![3, 3]));
    assert_eq!(model.grid().axes()[0].edges()[1], exact("1/3"));
    assert_eq!(model.horizon(), 7);
    assert!(matches!(model.kernel(0), Kernel::Product(axes) if axes[0] == next("-0.25")));
    assert_eq!(model.sha256(), parse(&text).unwrap().sha256());

    overrides.set.insert("sigm".to_owned(), "1".to_owned());
    let error = Model::parse(&text, &overrides).unwrap_err();
    assert!(error.to_string().contains("did you mean `sigma`?"));
    for cells in [vec![], vec![0], vec![1, 2, 3], vec![100_001, 1], vec![3000]] {
        let cells = Some(cells);
        assert!(
            Model::parse(
                &text,
                &Overrides {
                    cells,
                    ..Overrides::default()
                }
            )
            .is_err()
        );
    }
}

#[test]
fn kl_is_defined_only_where_there_is_a_density() {
    let noisy = sample("x + a", "y + b");
    let why = |text: &str| parse(text).unwrap().why_no_kl().map(str::to_owned);
    assert_eq!(why(&noisy), None);
    assert!(
        why(&noisy.replace("reinject", "absorb"))
            .unwrap()
            .contains("absorb")
    );
    assert!(
        why(&sample("x + a", "y"))
            .unwrap()
            .contains("`y` has no noise")
    );
    let half_fixed = noisy.replace("uniform(0, 1)", "1/3");
    assert!(why(&half_fixed).unwrap().contains("only some"));
    let fixed = parse(&half_fixed.replace("uniform(-1, 1)", "-1")).unwrap();
    assert!(fixed.has_kl());
    assert_eq!(fixed.fixed_start(), Some(&[exact("1/3"), exact("-1")][..]));
}

/// Along x: `#` for a cell in `reach`, `+` for one that may be, and `.` for the rest.
fn reached(text: &str, span: &str, at_start: bool) -> String {
    let model = parse(&format!("{text}[spec]\nreach = [{{ x = {span} }}]")).unwrap();
    let mark = |row: usize| match model.membership(5 * row, at_start) {
        Membership { in_reach: true, .. } => '#',
        Membership {
            may_reach: true, ..
        } => '+',
        _ => '.',
    };
    (0..4).map(mark).collect()
}

#[test]
fn a_face_counts_only_where_it_can_have_mass() {
    let (noisy, exact) = (sample("a", "y"), sample("x", "y"));
    assert_eq!(reached(&noisy, "[0.25, 0.6]", false), ".#+.");
    assert_eq!(reached(&exact, "[0.25, 0.5]", false), "+#+.");
    assert_eq!(reached(&noisy, "[0.3, 0.3]", false), "....");
    assert_eq!(reached(&exact, "[0.3, 0.3]", false), ".+..");
    assert_eq!(reached(&exact, "[1, 5]", false), "...+");
}

#[test]
fn a_fixed_start_stands_for_its_cell_unless_it_can_be_reinjected() {
    let reinjected = sample("a", "y").replace("uniform(0, 1)", "0.3");
    let truncated = reinjected.replace("reinject", "truncate");
    assert_eq!(&reached(&truncated, "[0.3, 0.3]", true)[1..2], "#");
    assert_eq!(&reached(&truncated, "[0.31, 1]", true)[1..2], ".");
    assert_eq!(reached(&reinjected, "[0.3, 0.3]", true), ".+..");
}

#[test]
fn a_cell_in_doubt_errs_against_each_bound() {
    let regions = "[spec]\nreach = [{ x = [0, 0.6] }]\navoid = [{ y = [-1, -0.5] }]";
    let model = parse(&(sample("a", "b") + regions)).unwrap();
    let values = |cell| [false, true].map(|upper| model.membership(cell, false).fixed_value(upper));
    assert_eq!(values(0), [Some(0.0), Some(0.0)]);
    assert_eq!(values(1), [Some(0.0), Some(1.0)]);
    assert_eq!(values(2), [Some(1.0), Some(1.0)]);
    assert_eq!(values(12), [None, Some(1.0)]);
    assert_eq!(values(16), [Some(0.0), None]);
    assert_eq!(values(19), [None, None]);
}

#[test]
fn encodings_and_line_ends_do_not_change_the_model() {
    let text = sample("x", "y") + "# µ𝜎\n";
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |unit: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(unit).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    let load = |bytes: Vec<u8>| {
        std::fs::write(&file, bytes).unwrap();
        Model::load(&file, &Overrides::default())
    };
    for bytes in [
        marked.clone().into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        assert_eq!(load(bytes).unwrap().text(), text);
    }
    assert_eq!(
        load(b"\n# \xb5".to_vec()).unwrap_err().position(),
        Some((2, 3))
    );
    assert!(
        load(vec![0xff, 0xfe, 0x20])
            .unwrap_err()
            .message()
            .contains("UTF-16")
    );
    assert!(
        load(vec![b' '; 5 << 20])
            .unwrap_err()
            .message()
            .contains("1 MiB")
    );
    let hash = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
    assert_eq!(text::sha256("abc"), hash);
}
