use entrocert::{Options, certify};

#[test]
fn the_vehicle_keeps_its_bounds() -> Result<(), entrocert::Error> {
    let certified = certify("../../certificates/vehicle.toml", &Options::default())?;
    let report = certified.report();
    assert_eq!(report.exit_code(), 0, "a requirement is not proved");
    let bounds = report.bounds[&report.main].outward(3);
    insta::assert_snapshot!(format!("{} to {}", bounds.lower, bounds.upper), @"-36.3 to -36.2");
    Ok(())
}
