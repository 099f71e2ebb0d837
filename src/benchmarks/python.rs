//! Runs a script of `benches/peers`, which prints its figures.

use std::process::Command;

use crate::error::{Error, Result};

pub fn figures<const N: usize>(script: &str, arguments: &[String]) -> Result<[f64; N]> {
    let python = std::env::var_os("NINEPIN_PYTHON").unwrap_or("python3".into());
    let failed = |cause: &str| {
        Error::input(format!("Python failed: {cause}. benches/run installs what it needs and sets NINEPIN_PYTHON."))
    };
    let output = Command::new(python)
        .args(["-c", script])
        .args(arguments)
        .output()
        .map_err(|error| failed(&error.to_string()))?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let numbers: Vec<f64> = printed.split_whitespace().map_while(|word| word.parse().ok()).collect();
    numbers.try_into().map_err(|_| failed(String::from_utf8_lossy(&output.stderr).lines().last().unwrap_or_default()))
}
