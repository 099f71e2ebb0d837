use super::*;
use crate::cable_test::certificate;
use crate::cable_test::inspection::FaultKind;
use crate::cable_test::tests::order;
use crate::cable_test::trial::demo_plan;
use crate::capture::csv::CsvStyle;
use crate::instruments::tdr::protocol::Model;
use crate::progress::Progress;

const AWKWARD: [&str; 6] = ["=1+1", "<b>", "../x", "Kabel-Ü7", "'; DROP TABLE results; --", "100%_"];

fn plan(steps: usize) -> Arc<Plan> {
    let plan = demo_plan(Model::Tek1502).unwrap();
    Arc::new(Plan { steps: vec![plan.steps[0].clone(); steps], ..plan })
}

fn result(plan: &Arc<Plan>, serial: &str, step: usize, verdict: Verdict) -> TestResult {
    let faults =
        (verdict == Verdict::Fail).then_some(Fault { kind: FaultKind::Open, distance_m: 3.7 }).into_iter().collect();
    let findings = Findings { length_m: Some(10.01), impedance_ohm: Some(50.2), largest_reflection_mrho: 4.0, faults };
    let trace = Trace::new(plan.instrument, plan.steps[0].samples[0].counts.clone());
    let measured = if verdict == Verdict::Error { Err(Error::link("No answer.")) } else { Ok((trace, findings)) };
    TestResult::new(Order { step, ..order(plan, serial) }, Timestamp::now(), None, measured)
}

fn fresh() -> (tempfile::TempDir, Home, Results) {
    let folder = tempfile::tempdir().unwrap();
    let home = Home::at(folder.path());
    let results = Results::open(&home).unwrap();
    (folder, home, results)
}

fn certificate_for(results: &Results, home: &Home, filter: &Filter) -> String {
    let path = home.file("certificate.html").unwrap();
    certificate::write(results, filter, &path, &Progress::default()).unwrap();
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn yield_counts_each_part_once_at_its_first_measured_try() {
    use Verdict::*;
    let (_folder, home, mut results) = fresh();
    let plan = plan(2);
    let shift = [
        ("good", 0, Error),
        ("good", 0, Pass),
        ("good", 1, Pass),
        ("mended", 0, Pass),
        ("mended", 1, Fail),
        ("mended", 1, Pass),
        ("half", 0, Pass),
        ("good", 1, Fail),
    ];
    let earlier = shift.map(|(serial, step, verdict)| {
        results.add(&result(&plan, serial, step, verdict)).unwrap().map(|(_, verdict)| verdict)
    });
    assert_eq!(earlier, [None, None, None, None, None, Some(Fail), None, Some(Pass)]);
    let mut check = result(&plan, "", 0, Fail);
    check.order.reference_check = true;
    results.add(&check).unwrap();

    let summary = results.summary(&Filter::default()).unwrap();
    assert_eq!(summary.tally, Tally { verdicts: [5, 2, 1], parts: 2, passed_first_time: 1 });
    assert_eq!(summary.faults, [(FaultKind::Open, 2)].into());
    let html = certificate_for(&results, &home, &Filter { verdict: Some(Pass), ..Filter::default() });
    assert!(html.contains("Passed: 1. Failed: 1. Incomplete: 1.") && html.contains("SIMULATED"));
}

#[test]
fn awkward_serials_stay_text_everywhere() {
    let (_folder, home, mut results) = fresh();
    let plan = plan(1);
    for serial in AWKWARD {
        results.add(&result(&plan, serial, 0, Verdict::Pass)).unwrap();
    }
    for serial in AWKWARD {
        let found = results.latest(&Filter { search: serial.to_uppercase(), ..Filter::default() }, 9).unwrap();
        assert_eq!(found.iter().map(|row| row.serial.as_str()).collect::<Vec<_>>(), [serial]);
    }
    let html = certificate_for(&results, &home, &Filter::default());
    assert!(html.contains("&lt;b&gt;") && !html.contains("<b>") && html.contains("Kabel-Ü7"));
    let path = home.file("results.csv").unwrap();
    assert_eq!(results.export_csv(&Filter::default(), &path, CsvStyle::Comma, &Progress::default()), Ok(6));
    assert!(std::fs::read_to_string(path).unwrap().contains("Z,'=1+1,"));
}

#[test]
fn two_writers_lose_nothing_even_when_both_make_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let (home, plan) = (Home::at(folder.path()), plan(1));
    std::thread::scope(|scope| {
        for writer in 0..2 {
            let (home, plan) = (&home, &plan);
            scope.spawn(move || {
                (0..15).for_each(|part| {
                    assert_eq!(
                        result(plan, &format!("{writer}-{part}"), 0, Verdict::Pass).stored(&mut None, home).verdict(),
                        Verdict::Pass
                    )
                })
            });
        }
    });
    assert_eq!(Results::open(&home).unwrap().summary(&Filter::default()).unwrap().tally.parts, 30);
}

#[test]
fn a_newer_database_is_refused_and_left_untouched() {
    let (_folder, home, results) = fresh();
    results.connection.pragma_update(None, "user_version", 2).unwrap();
    drop(results);
    let before = std::fs::read(home.file(store::FILE_NAME).unwrap()).unwrap();
    assert!(Results::open(&home).err().unwrap().to_string().contains("newer Ninepin"));
    assert_eq!(std::fs::read(home.file(store::FILE_NAME).unwrap()).unwrap(), before);
}

#[test]
fn the_first_format_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(store::FILE_NAME), include_bytes!("../../../tests/samples/results-v1.sqlite"))
        .unwrap();
    let results = Results::open(&Home::at(folder.path())).unwrap();
    let [passed, failed, unmeasured] = [1, 2, 3].map(|id| results.get(id).unwrap());
    assert_eq!([&passed, &failed, &unmeasured].map(TestResult::verdict), Verdict::ALL);
    assert_eq!(
        (failed.order.serial.as_str(), failed.order.operator.as_str(), failed.reason().as_str()),
        ("Kabel-Ü7", "Shift A", "Open at 3.7 m")
    );
    assert_eq!((failed.measured.unwrap().0.counts.len(), passed.order.plan.cable.length.metres), (251, 10.0));
}

#[test]
fn the_last_test_decides_even_if_the_clock_was_set_back_before_it() {
    let (_folder, home, mut results) = fresh();
    let plan = plan(1);
    results.add(&result(&plan, "A", 0, Verdict::Pass)).unwrap();
    results.add(&TestResult { time: Timestamp::UNIX_EPOCH, ..result(&plan, "A", 0, Verdict::Fail) }).unwrap();
    assert_eq!(results.latest(&Filter::default(), 1).unwrap()[0].verdict, Verdict::Fail);
    let recent = Filter { since: Some(Timestamp::from_second(1000).unwrap()), ..Filter::default() };
    assert!(certificate_for(&results, &home, &recent).contains("<h2>A: <span class=\"fail\">"));
    let earlier = results.add(&result(&plan, "A", 0, Verdict::Pass)).unwrap();
    assert_eq!(earlier, Some((Timestamp::UNIX_EPOCH, Verdict::Fail)));
}

#[cfg(unix)]
#[test]
fn a_result_goes_to_the_file_that_now_has_the_name() {
    let folder = tempfile::tempdir().unwrap();
    let (home, plan, mut station) = (Home::at(folder.path().join("home")), plan(1), None);
    result(&plan, "before", 0, Verdict::Pass).stored(&mut station, &home);
    std::fs::rename(home.root(), folder.path().join("archive")).unwrap();
    let history = Results::open(&home).unwrap();
    assert_eq!(result(&plan, "after", 0, Verdict::Pass).stored(&mut station, &home).verdict(), Verdict::Pass);
    let serials = |results: &Results| -> Vec<String> {
        results.latest(&Filter::default(), 9).unwrap().into_iter().map(|row| row.serial).collect()
    };
    assert_eq!(serials(&history), ["after"]);
    assert_eq!(serials(&Results::open(&Home::at(folder.path().join("archive"))).unwrap()), ["before"]);
}
