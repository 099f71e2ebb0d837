//! The `cable` commands.

use std::io::Write;

use crate::sandbox::Sandbox;

#[test]
fn a_cable_is_learnt_tested_and_reported_through_a_real_port() {
    let sandbox = Sandbox::new();
    let mut simulator = sandbox.simulate("tdr");
    let common = format!("--plan rg58.toml --port {} --json", simulator.port);
    sandbox.run(&format!("cable learn --length 10m --vp 0.66 {common}")).exits(0);
    assert_eq!(sandbox.run(&format!("cable learn --length 10m --add {common}")).exits(0).json()["samples"][0], 2);

    let good = sandbox.run(&format!("cable test --serial =1+1 --operator <b> {common}")).exits(0).json();
    assert!(good["verdict"] == "pass" && (good["length_m"].as_f64().unwrap() - 10.0).abs() < 0.06, "{good}");
    simulator.act("open");
    let bad = sandbox.run(&format!("cable test --serial ../x {common}")).exits(1).json();
    assert!(
        bad["verdict"] == "fail"
            && bad["faults"][0]["kind"] == "open"
            && (bad["faults"][0]["distance_m"].as_f64().unwrap() - 3.7).abs() < 0.1,
        "{bad}"
    );
    let unmeasured =
        sandbox.run("cable test --serial 3 --plan rg58.toml --port /dev/ttyNoSuch0 --json").exits(3).json();
    assert_eq!(unmeasured["verdict"], "error");

    sandbox.run("cable results --out all.csv").exits(0);
    let csv = sandbox.read("all.csv");
    let rows: Vec<String> =
        csv.lines().map(|line| line.split(',').skip(1).take(4).collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(rows, ["serial plan operator verdict", "'=1+1 rg58 <b> pass", "../x rg58  fail", "3 rg58  error"]);
    sandbox.run("cable report --serial ../x --out part.html").exits(0);
    let html = sandbox.read("part.html");
    assert!(
        html.contains("Open at 3.7 m") && html.contains("<svg") && html.contains("SIMULATED") && !html.contains("PASS")
    );
}

#[test]
fn refusals_are_worded_and_leave_the_plan_alone() {
    let sandbox = Sandbox::new();
    let plan = include_str!("../samples/plan-v1.toml");
    std::fs::write(sandbox.path("a.toml"), plan).unwrap();
    sandbox.run("cable learn --plan a.toml --length 10m --port sim").complains(2, "--force");
    sandbox.run("cable learn --plan a.toml --length 10m --port sim:no-cable --force").complains(2, "no cable");
    sandbox.run("cable learn --plan a.toml --length 10 --port sim --force").complains(2, "10m or 33ft");
    sandbox.run("cable learn --plan a.toml --add --port sim:crushed").complains(2, "too unlike");
    sandbox.run("cable test --plan a.toml --serial SN-0001 --port sim:1503").complains(2, "learnt on a 1502");
    sandbox.run("cable test --plan a.toml --serial 0001 --port sim").complains(2, "SN-####");
    sandbox.run("cable test --plan none.toml --serial 1 --port sim").complains(2, "no such file");
    sandbox.run("cable report --serial nobody --out a.html").complains(2, "No tested part");
    assert_eq!(sandbox.read("a.toml"), plan);
}

#[test]
fn a_part_passes_only_when_all_its_steps_have() {
    let sandbox = Sandbox::new();
    std::fs::write(sandbox.path("a.toml"), include_str!("../samples/plan-v1.toml")).unwrap();
    sandbox.run("cable learn --plan a.toml --add-step Second --port sim").exits(0);
    let test = "cable test --plan a.toml --serial SN-0001 --port sim --json";
    assert_eq!(sandbox.run(test).exits(2).json()["verdict"], "error");
    let mut attended = sandbox.start(test);
    writeln!(attended.child().stdin.as_mut().unwrap()).unwrap();
    let passed = attended.finish().exits(0).json();
    assert_eq!((&passed["verdict"], &passed["step"]), (&"pass".into(), &2.into()));
}
