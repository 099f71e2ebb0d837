use super::*;

fn read_text(text: &str) -> Result<Vec<Result<Curve>>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("probe.dat");
    std::fs::write(&path, text).unwrap();
    let mut curves = Vec::new();
    read(&path, 1.0, &Progress::default(), &mut |curve| curves.push(curve)).map(|()| curves)
}

fn only(text: &str) -> Curve {
    let [curve] = &read_text(text).unwrap()[..] else { panic!("not one trace") };
    curve.clone().unwrap()
}

fn ramp(points: usize, between: &str) -> String {
    (0..points).map(|index| format!("{:.2}", 0.01 * (index + 1) as f64)).collect::<Vec<_>>().join(between)
}

#[test]
fn a_waveform_file_has_eight_or_nine_settings_and_may_be_a_point_short() {
    for (more, points, constant) in [("1.74\n0", 21, Some(1.74)), ("0", 21, None), ("0", 20, None)] {
        let curve = only(&format!("4\n1\n21\n1.5\n4\n0.15\n0.08\n{more}\n{}\n", ramp(points, "\n")));
        assert_eq!((curve.profile.start_m, curve.profile.step_m, curve.profile.rho[0]), (1.5, 0.2, 0.01));
        assert_eq!(
            curve.probe.map(|probe| (probe.length_m, probe.offset_m, probe.constant)),
            Some((0.15, 0.08, constant))
        );
    }
    let cut_short = read_text(&format!("4\n1\n21\n1.5\n4\n0.15\n0.08\n0\n{}", ramp(12, "\n")));
    assert!(cut_short.unwrap_err().to_string().contains("12 points where 21"));
}

#[test]
fn a_corrupt_trace_is_named_and_the_rest_are_kept() {
    let (good, bad) = (ramp(12, ","), ramp(12, ",").replace("0.05", "3.5e24"));
    let names: Vec<String> = (1..=12).map(|point| format!("Waveform({point})")).collect();
    let row = |values: &str| format!("2026-05-21 17:00,0.63,12,5,2.2,0.3,0.06,{values}\n");
    let logger = format!("TIMESTAMP,Vp,PointsCnt,CableLen,WindowLen,ProbeLen,ProbeOffset,{}\n", names.join(","));
    let series = format!("20260521170000,0.63,5.0,2.2,12,1,3\n1,{good}\n2,{bad}\n3,{good}\n");
    for text in [logger + &row(&good) + &row(&bad) + &row(&good), series] {
        let [Ok(first), Err(second), Ok(third)] = &read_text(&text).unwrap()[..] else { panic!("{text}") };
        assert!(second.to_string().starts_with("Trace 2 is corrupt and was skipped. probe.dat, line 3"), "{second}");
        assert_eq!((first.vp, first.profile.rho.len(), first.profile.end_m(), third.number), (0.63, 12, 7.2, 3));
    }
}

#[test]
fn two_columns_are_read_in_the_units_that_their_names_give() {
    for (header, step_m, last) in
        [("", 1.0, 0.95), ("Distance (ft),Reflection (mρ)\n", 0.3048, 0.00095), ("time_ns,rho\n", 0.1499, 0.95)]
    {
        let rows: String = (0..20).map(|index| format!("{index}.0,{:.2}\n", 0.05 * f64::from(index))).collect();
        let profile = only(&format!("{header}{rows}")).profile;
        assert!((profile.step_m - step_m).abs() < 1e-4 && (profile.rho[19] - last).abs() < 1e-9, "{header}");
    }
}

#[test]
fn tables_that_are_no_traces_are_refused_with_the_reason() {
    let rows = |row: fn(u32) -> String| (0..20).map(row).collect::<String>();
    for (text, words) in [
        (rows(|index| format!("{index}.5\n")), "one column"),
        (rows(|index| format!("{}.5,0.1\n", index % 7)), "line 8: the distances must rise"),
        (rows(|index| format!("{index}.5,120.5\n")), "name it mrho"),
        (rows(|index| format!("{index}.5,0.1,0.2\n")), "two columns"),
        ("0.5,0.1\n1.5,0.1\n".to_owned(), "10 to"),
    ] {
        let error = read_text(&text).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
