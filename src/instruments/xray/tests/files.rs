//! What earlier releases stored must open for ever.

use std::path::{Path, PathBuf};

use crate::capture::CaptureReader;
use crate::capture::csv::CsvStyle;
use crate::files::Home;
use crate::instruments::xray::capture::{Quantity, Trends};
use crate::instruments::xray::log::{self, ExposureLog};
use crate::instruments::xray::output::{Limits, Output};
use crate::instruments::xray::seasoning::Schedule;
use crate::instruments::xray::site::{self, Site};
use crate::progress::Progress;

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)
}

fn home_with(sample_name: &str, name: &str) -> (tempfile::TempDir, Home) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(sample(sample_name), folder.path().join(name)).unwrap();
    let home = Home::at(folder.path());
    (folder, home)
}

#[test]
fn a_version_1_capture_opens() {
    let mut reader = CaptureReader::open(&sample("xray-v1.mcap"), &Progress::default()).unwrap();
    let trends = Trends::read(&mut reader).unwrap();
    let [_, [_, highest]] = trends.figure(Quantity::Voltage).series[0].points.extent().unwrap();
    assert!((highest - 50.0).abs() < 0.1, "{highest}");
}

#[test]
fn a_version_1_site_file_opens_and_a_misspelt_limit_is_refused() {
    let (_folder, home) = home_with("xray-site-v1.json", site::FILE_NAME);
    let site = Site::load(&home).unwrap();
    assert_eq!(site.limits, Limits { kv: 60.0, ma: 1.0, watts: 50.0 });
    assert_eq!((site.presets[0].output, site.presets[0].seconds), (Output { kv: 55.0, ma: 0.8 }, Some(2.5)));
    std::fs::write(home.file(site::FILE_NAME).unwrap(), r#"{"version": 1, "limits": {"kV": 50}}"#).unwrap();
    assert!(Site::load(&home).unwrap_err().to_string().contains("kV"));
    std::fs::write(home.file(site::FILE_NAME).unwrap(), r#"{"version": 1, "Limits": {"kv": 50}}"#).unwrap();
    assert!(Site::load(&home).unwrap_err().to_string().contains("Limits"));
}

#[cfg(unix)]
#[test]
fn a_site_file_on_a_missing_drive_is_not_taken_for_no_limits() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("share/xray.json", folder.path().join(site::FILE_NAME)).unwrap();
    assert!(Site::load(&Home::at(folder.path())).is_err());
}

#[test]
fn a_version_1_log_opens_and_a_newer_one_is_refused() {
    let (_folder, home) = home_with("xray-exposures-v1.sqlite", log::FILE_NAME);
    let (log, table) = (ExposureLog::new(&home), home.file("log.csv").unwrap());
    assert_eq!(log.tube("SIM-0001", true).unwrap().skipped, Some(Schedule::Months));
    assert_eq!(log.export(&table, CsvStyle::Comma), Ok(2));
    let table = std::fs::read_to_string(table).unwrap();
    assert!(table.contains(",SIM-0001,timed,50.00,0.500,completed,,") && table.contains(",fault,Arc,"), "{table}");

    let database = rusqlite::Connection::open(home.file(log::FILE_NAME).unwrap()).unwrap();
    database.pragma_update(None, "user_version", 2).unwrap();
    assert!(log.latest(1).unwrap_err().to_string().contains("newer Ninepin"));
}
