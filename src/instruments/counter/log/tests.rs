use super::*;
use crate::instruments::counter::protocol::Gate;

fn opened(text: &str, column: Option<usize>) -> Result<Vec<Log>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    open(file.path(), column, &Progress::default()).map(|opened| opened.logs)
}

#[test]
fn times_may_be_seconds_other_named_units_julian_dates_or_dates() {
    for text in [
        "100 5.5\n102 6.5\n",
        "Time (ms);Frequency\n0;5,5\n2000;6,5\n",
        "60310.00000000000 5.5\n60310.00002314815 6.5\n",
        "2024-01-01 23:59:59,5.5\n2024-01-02 00:00:01,6.5\n",
        "Value;Time\n5,5;31.12.2023 23:59:59\n6,5;01.01.2024 00:00:01\n",
    ] {
        let [time_s, value] = opened(text, None).unwrap()[0].points.as_slice()[1];
        assert!((time_s - 2.0).abs() < 1e-5 && value == 6.5, "{text}");
    }
    assert!(opened("5.5\n6.5\n", None).unwrap()[0].untimed);
    assert!(opened("3/1/26 9:00,5.5\n3/1/26 9:00,6.5\n3/1/26 9:00,7.5\n", None).unwrap()[0].untimed);
    assert!(opened("time_s\n0\n1\n", None).unwrap_err().to_string().contains("no readings"));
}

#[test]
fn our_own_csv_is_sorted_by_counter_and_by_unit() {
    let logs = opened("time_s,address,value,unit\n0,5,,\n0,1,9.5,Hz\n1,5,2.5,Hz\n2,5,0.4,s\n", None).unwrap();
    let found: Vec<_> = logs.iter().map(|log| (log.address.unwrap().number(), log.unit.as_str(), log.len())).collect();
    assert_eq!(found, [(1, "Hz", 1), (5, "Hz", 2), (5, "s", 1)]);
}

#[test]
fn no_line_is_drawn_across_an_outage() {
    let logs = opened("0 5.5\n1 5.5\n2 5.5\n60 5.5\n", None).unwrap();
    assert_eq!((logs[0].points.y_at(1.5), logs[0].points.y_at(10.0)), (Some(5.5), None));
}

#[test]
fn three_nameless_columns_are_not_guessed_at() {
    let text = "0 5.5 21.0\n1 6.5 21.5\n";
    assert!(opened(text, None).unwrap_err().to_string().contains("--column"));
    assert_eq!(opened(text, Some(2)).unwrap()[0].points.as_slice()[1], [1.0, 6.5]);
}

#[test]
fn the_sample_capture_still_opens() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/counter-v1.mcap");
    let logs = open(&path, None, &Progress::default()).unwrap().logs;
    assert_eq!(logs.iter().map(Log::len).collect::<Vec<_>>(), [5, 5]);
    assert_eq!((logs[1].unit.as_str(), logs[1].settings.gate, logs[1].simulated), ("Hz", Some(Gate::Tenth), true));
}
