//! The plot at 10 million samples, beside 10 thousand, plain egui_plot and pyqtgraph.

use std::time::Instant;

use super::{Report, median_ms, python};
use crate::analysis::points::Points;
use crate::error::Result;
use crate::ui::benchmark::plot;

const FEW: usize = 10_000;
const MANY: usize = 10_000_000;
const ROUNDS: usize = 5;
const FRAMES: usize = 60;
/// The others take too long over a frame for more.
const RAW_FRAMES: usize = 4;
const PYQTGRAPH_FRAMES: usize = 20;

pub fn run(report: &mut Report) -> Result<()> {
    let began = Instant::now();
    let many = signal(MANY);
    report.figure("making and indexing 10 million samples", began.elapsed().as_secs_f64(), "s");
    let few = signal(FEW);
    // They take turns, so that both meet the same load.
    let (mut few_costs, mut many_costs) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        few_costs.extend(plot::ours(&few, FRAMES)?);
        many_costs.extend(plot::ours(&many, FRAMES)?);
    }
    let (few_ms, many_ms) = (median_ms(few_costs), median_ms(many_costs));
    report.figure("a frame of 10 thousand samples", few_ms, "ms");
    report.figure("a frame of 10 million", many_ms, "ms");
    report.at_most("  against 10 thousand", many_ms / few_ms, 2.0, "times");

    let seen = plot::spike_seen(&many, spike(MANY));
    let hidden = seen.iter().filter(|seen| !**seen).count();
    report.at_most(&format!("zooms of {} that hide a one-sample spike", seen.len()), hidden as f64, 0.0, "");

    let raw_ms = median_ms(plot::raw(&many, RAW_FRAMES)?);
    report.figure("a frame of 10 million raw points in egui_plot", raw_ms, "ms");
    report.at_least("  our speed against it", raw_ms / many_ms, 20.0, "times");
    pyqtgraph(report, "10 thousand", FEW, few_ms)?;
    pyqtgraph(report, "10 million", MANY, many_ms)
}

fn pyqtgraph(report: &Report, name: &str, count: usize, our_ms: f64) -> Result<()> {
    let script = include_str!("../../benches/peers/pyqtgraph_time.py");
    let [path_ms, painted_ms] = python::figures(script, &[count, PYQTGRAPH_FRAMES].map(|number| number.to_string()))?;
    report.figure(&format!("a frame of {name} in pyqtgraph, up to its path"), path_ms, "ms");
    report.figure("  painted too", painted_ms, "ms");
    report.figure("  our speed against its path", path_ms / our_ms, "times");
    Ok(())
}

fn spike(count: usize) -> [f64; 2] {
    [(count / 3) as f64, 3.0]
}

/// Ten periods of a noisy sine, and the spike.
fn signal(count: usize) -> Points {
    let (spike, mut random) = (spike(count), fastrand::Rng::with_seed(1));
    let mut level = |x: f64| (10.0 * std::f64::consts::TAU * x / count as f64).sin() + 0.2 * random.f64();
    (0..count).map(|index| index as f64).map(|x| if x == spike[0] { spike } else { [x, level(x)] }).collect()
}
