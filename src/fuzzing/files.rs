//! The files that users edit, or bring from other programs.

use std::path::Path;
use std::sync::LazyLock;

use super::{Target, as_file, owned, samples};
use crate::analysis::reflection::peeling;
use crate::analysis::soil::{Equation, Probe};
use crate::analysis::stability::{DataKind, Deviation};
use crate::cable_test::inspection::Inspection;
use crate::cable_test::plan::{FarEnd, Plan};
use crate::cable_test::reference::Reference;
use crate::cable_test::{chart, learn, serial};
use crate::capture::picture;
use crate::files::table::Table;
use crate::files::{Home, text};
use crate::instruments::counter::program::{Cursor, Program};
use crate::instruments::counter::study::{Options, Study};
use crate::instruments::hpil::content::{Content, LineEnd};
use crate::instruments::hpil::protocol::{Registers, WordFormat, remote};
use crate::instruments::sw500::firmware::Firmware;
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::protocol::{Impedance, LARGEST_COUNT, Model, POINTS, Pulse, PulseWidth, Range};
use crate::instruments::tdr::soil::probes::Probes;
use crate::instruments::tdr::trace::Trace;
use crate::instruments::xray::output::{Limits, Scale};
use crate::instruments::{counter, tdr, xray};
use crate::progress::Progress;

pub const TARGETS: &[Target] = &[
    Target { name: "plan", run: plan, seeds: plan_seeds },
    Target { name: "table", run: table, seeds: || owned(TABLES) },
    Target { name: "tdr-files", run: |bytes| study_traces(&as_file("trace.dat", bytes)), seeds: trace_seeds },
    Target { name: "counter-program", run: counter_program, seeds: || samples(".arc") },
    Target { name: "s-records", run: s_records, seeds: || owned(&["S00600004844521B\nS207001000010203E2\n"]) },
    Target { name: "hpil-files", run: hpil_files, seeds: hpil_seeds },
    Target { name: "xray-site", run: xray_site, seeds: || samples("xray-site") },
    Target { name: "tdr-stored", run: tdr_stored, seeds: || [samples("tdr-probes"), samples("tdr-calib")].concat() },
];

const TABLES: &[&str] = &[
    "# A log\n10000000.1\n10000000.3\nNaN\n9999999.8\n10000000.2\n10000000.0\n10000000.4\n",
    "time_s,address,value,unit,simulated\n0,1,5.5,Hz,1\n1,1,5.25,Hz,1\n2,1,5.75,Hz,1\n3,1,5,Hz,1\n9,2,1e-3,s,1\n",
    "\u{feff}sep=;\r\nTitle;\r\n\"Time (s)\";\"Value\"\r\n0,5;1.000,25\r\n1,5;1.000,5\r\n;\r\n2,5;#N/A\r\n3,5;999\r\n",
    "2026-01-01T00:00:00Z\t1.5\n2026-01-01 00:00:01\t1.6\n2026-01-01T00:00:02Z\t1.4\n",
    "60000.001  1e-9\n60000.002  2e-9\n60000.003  4e-9\n60000.004  3e-9\n",
];

static SOUND_PLAN: LazyLock<Plan> =
    LazyLock::new(|| Plan::load(&as_file("plan.toml", &samples("plan-v1")[0])).unwrap());

fn plan(bytes: &[u8]) {
    let Ok(plan) = Plan::load(&as_file("plan.toml", bytes)) else { return };
    Plan::from_toml(&plan.to_toml().unwrap(), Path::new("saved.toml")).expect("a plan that loaded can be saved");
    serial::check("SN-0001", &plan.serial_pattern).ok();
    chart::limits_text(&plan);
    let step = plan.steps.len() - 1;
    learn::blemish(&plan, step);
    let good = plan.steps[step].samples[0].counts.clone();
    let mut cut = good.clone();
    cut[bytes.len() % POINTS..].fill(if bytes.len().is_multiple_of(2) { 0 } else { LARGEST_COUNT });
    for counts in [good, cut] {
        let trace = Trace::new(plan.instrument, counts);
        let (reference, profile) = (Reference::new(&plan, step), trace.profile());
        let findings = Inspection::new(&reference, &profile, reference.end_of(&profile)).findings();
        findings.faults.iter().for_each(|fault| drop(fault.describe(&plan)));
        picture::svg(&chart::figure(&plan, step, Some(&trace), &findings.faults));
    }
}

/// The sample, and the same as if terminated and as if learnt on a 1503.
fn plan_seeds() -> Vec<Vec<u8>> {
    let open = SOUND_PLAN.clone();
    let mut terminated = open.clone();
    terminated.cable.far_end = FarEnd::Terminated;
    (terminated.steps[0].samples[0].end_m, terminated.steps[0].samples[0].end_rho) = (None, None);
    let mut pulsed = open.clone();
    pulsed.instrument.model = Model::Tek1503;
    pulsed.instrument.range = Range::from_code(3, Model::Tek1503).unwrap();
    pulsed.instrument.pulse = Some(Pulse { width: PulseWidth::Ns2, automatic: false, impedance: Impedance::Ohm50 });
    [open, terminated, pulsed].map(|plan| plan.to_toml().unwrap().into_bytes()).into()
}

fn table(bytes: &[u8]) {
    let path = as_file("table.csv", bytes);
    let Ok(table) = Table::read(&path, text::MEGABYTE) else { return };
    assert!(!table.numeric_columns().is_empty());
    for row in table.rows() {
        assert!(row.cells().filter_map(|cell| row.parse(cell).ok()?).all(f64::is_finite));
    }
    study_log(&path);
}

pub fn study_log(path: &Path) {
    let Ok(opened) = counter::log::open(path, None, &Progress::default()) else { return };
    for kind in [DataKind::Frequency, DataKind::Phase] {
        if let Ok(study) = Study::of(&opened.logs[0], &Options { kind, ..Options::default() }, &Progress::default()) {
            picture::svg(&study.figure(&Deviation::ALL));
        }
    }
}

pub fn study_traces(path: &Path) {
    let mut study = |curve: crate::error::Result<Curve>| {
        let Ok(curve) = curve else { return };
        curve.at_vp(0.66).events(0.02);
        peeling::impedance_profile(&curve.profile, curve.source_ohm);
        tdr::soil::Reading::of(&curve, curve.probe.unwrap_or(Probe::USUAL), Equation::default(), None);
    };
    tdr::import::read(path, 1.0, &Progress::default(), &mut study).ok();
}

/// A soil probe's trace in each layout.
fn trace_seeds() -> Vec<Vec<u8>> {
    const RHO: &str = "0,0,0,0,0,0,0.1,0.3,0.2,-0.1,-0.3,-0.3,-0.3,-0.3,-0.3,-0.2,0.1,0.4,0.5,0.5,0.5";
    let names: String = (1..=21).map(|point| format!(",Waveform({point})")).collect();
    let rows =
        |more: &str| RHO.split(',').zip(0..).map(|(rho, at)| format!("{at}.5,{rho}{more}\n")).collect::<String>();
    owned(&[
        format!("4,1,21,1.5,2,0.15,0.08,1.74,0,{RHO}").replace(',', "\n"),
        format!(
            "TIMESTAMP,Vp,PointsCnt,CableLen,WindowLen,ProbeLen,ProbeOffset{names}\n2026-05-21 17:00,0.63,21,5,2.2,0.3,0.06,{RHO}\n"
        ),
        format!("20260521170000,0.63,5.0,2.2,21,1,3\n1,{RHO}\n2,{RHO}\n"),
        format!("Distance (ft),Reflection\n{}", rows("")),
        format!("distance_m,rho,trace,vp,pulse_ns\n{}", rows(",1,0.66,10")),
    ])
}

/// Probe profiles and calibrations, each then used on a trace.
fn tdr_stored(bytes: &[u8]) {
    as_file("tdr-calibrations.json", bytes);
    let home = Home::at(as_file("tdr-probes.json", bytes).parent().unwrap());
    let mut trace = Trace::new(SOUND_PLAN.instrument, SOUND_PLAN.steps[0].samples[0].counts.clone());
    if let Ok(calibration) = tdr::calibrations::load(&home, "Tektronix 1502, ROM 160-9999-99 on sim") {
        trace.calibration = calibration;
        assert!(trace.calibration.rho(0.0, &trace.settings).is_finite());
    }
    let curve = Curve::of_trace("", &trace, true);
    for profile in Probes::load(&home).unwrap_or_default().profiles {
        for picks_m in [None, Some([1.0, 2.0])] {
            tdr::soil::Reading::of(&curve, profile.probe, Equation::default(), picks_m);
        }
    }
}

fn counter_program(bytes: &[u8]) {
    const STEPS_FOLLOWED: usize = 100;
    let Some(Ok(program)) = text::decode(bytes).map(|source| Program::parse(&source)) else { return };
    program.addresses();
    let mut cursor = Cursor::default();
    assert!(std::iter::from_fn(|| cursor.advance(&program)).take(STEPS_FOLLOWED).count() > 0);
}

fn s_records(bytes: &[u8]) {
    if let Some(Ok(firmware)) = text::decode(bytes).map(|text| Firmware::parse(&text)) {
        assert!(firmware.records.iter().all(|record| usize::from(record[0]) == record.len() - 1));
    }
}

fn hpil_files(bytes: &[u8]) {
    let path = as_file("file", bytes);
    for content in [Content::Text, Content::Hp41, Content::Hp71] {
        content.is_complete(bytes);
        content.decode(bytes).ok();
        if let Ok(sent) = content.load(&path, LineEnd::Crlf) {
            content.decode(&sent).expect("what we send can be received");
        }
    }
    if let Ok(registers) = Registers::load(&path) {
        WordFormat::of(&registers).port_settings().ok();
        remote::instructions_between(Registers::default(), &registers);
    }
}

fn hpil_seeds() -> Vec<Vec<u8>> {
    let mut hp71 = b"PROGRAM   \xE2\x14\0\0\0\0\0\0\0\x01\x26\x01\x01\0\0\0\x80\x01\x10\0\0\0".to_vec();
    hp71.resize(32 + 256, 1);
    let others: &[&[u8]] =
        &[&hp71, b"\xC0\x00\xF2\x00A\x40\xC0\x00\x0D", b"0003C0000DD0\r\n", b"\x1bEone\x1b%\x01\x02two\r\n"];
    [samples(".hpil"), owned(others)].concat()
}

fn xray_site(bytes: &[u8]) {
    let path = as_file(xray::site::FILE_NAME, bytes);
    let Ok(site) = xray::site::Site::load(&Home::at(path.parent().unwrap())) else { return };
    let scale = Scale { full_kv: 88.89, full_ma: 2.22, inferred: false };
    for preset in site.presets {
        if let Ok(counts) = scale.counts(preset.output, site.limits) {
            scale.check(counts, Limits::RATING).expect("no file lifts the rating");
        }
    }
}
