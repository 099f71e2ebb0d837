//! `cable learn`

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::json;

use super::ask;
use crate::cable_test::learn::{self, Addition, Lesson};
use crate::cable_test::plan::{FarEnd, ImpedanceTolerance, Length, LengthTolerance, Limits, MaxReflection, Plan};
use crate::cable_test::{chart, station};
use crate::cli::options::{PortOptions, check_target};
use crate::cli::{Terminal, say, tdr};
use crate::error::{Error, Result};
use crate::instruments::tdr::protocol::VelocityFactor;
use crate::worker::pick;
use crate::{files, units};

#[derive(clap::Args)]
pub struct Learn {
    #[command(flatten)]
    port: PortOptions,
    #[arg(long, value_name = "FILE")]
    plan: PathBuf,
    /// The good cable's length, such as 10m or 33ft
    #[arg(long, value_name = "D", required_unless_present_any = ["add", "add_step"])]
    length: Option<Length>,
    /// The cable's velocity factor; without it, the front panel's
    #[arg(long, value_name = "V")]
    vp: Option<VelocityFactor>,
    /// Without it, open or short as found
    #[arg(long, conflicts_with_all = ["add", "add_step"])]
    far_end: Option<FarEnd>,
    /// The length of the test lead, as the instrument shows it at this Vp
    #[arg(long, value_name = "D", value_parser = units::parse_length, conflicts_with_all = ["add", "add_step"])]
    lead: Option<f64>,
    /// A share or a length [default: 2%]
    #[arg(long, value_name = "T")]
    length_tolerance: Option<LengthTolerance>,
    /// Only a 1502 measures impedance [default: 3ohm]
    #[arg(long, value_name = "T")]
    impedance_tolerance: Option<ImpedanceTolerance>,
    /// The largest local reflection [default: 40mrho]
    #[arg(long, value_name = "R")]
    max_reflection: Option<MaxReflection>,
    /// The plan's name in results; without it, the file's
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// What serial numbers must look like, such as SN-####
    #[arg(long, value_name = "PATTERN")]
    serial_pattern: Option<String>,
    /// Learn from one more good cable
    #[arg(long)]
    add: bool,
    /// The step that --add is for
    #[arg(long, value_name = "N", default_value_t = 1, requires = "add")]
    step: usize,
    /// Learn a further step of the part, with this prompt for the operator
    #[arg(long, value_name = "PROMPT", conflicts_with = "add")]
    add_step: Option<String>,
    /// Replace the plan if it exists
    #[arg(long)]
    force: bool,
}

impl Learn {
    fn limits_over(&self, limits: Limits) -> Limits {
        Limits {
            length_tolerance: self.length_tolerance.unwrap_or(limits.length_tolerance),
            impedance_tolerance: self.impedance_tolerance.unwrap_or(limits.impedance_tolerance),
            max_reflection: self.max_reflection.unwrap_or(limits.max_reflection),
        }
    }

    fn order(&self) -> Result<station::Command> {
        if let Some(length) = self.length.filter(|_| !self.add && self.add_step.is_none()) {
            check_target(&self.plan, self.force)?;
            let lead_m = Some(self.lead.unwrap_or(0.0))
                .filter(|lead_m| (0.0..=1000.0).contains(lead_m))
                .ok_or_else(|| Error::input("A test lead is 0 to 1000 m long."))?;
            let name = files::name(&self.plan.with_extension(""));
            return Ok(station::Command::Learn(Lesson {
                name,
                length,
                vp: self.vp,
                far_end: self.far_end,
                lead_m,
                limits: self.limits_over(Limits::default()),
            }));
        }
        let mut plan = Plan::load(&self.plan)?;
        check_target(&self.plan, true)?;
        if self.length.is_some_and(|length| (length.metres / plan.cable.length.metres - 1.0).abs() > 1e-3)
            || self.vp.is_some_and(|vp| vp != plan.instrument.vp)
        {
            return Err(Error::input(format!(
                "The plan is for {} at Vp {}. Leave out --length and --vp, or learn a new plan.",
                plan.cable.length, plan.instrument.vp
            )));
        }
        plan.limits = self.limits_over(plan.limits);
        let addition = self.add_step.clone().map_or_else(
            || plan.step_index(self.step).map(Addition::SampleOfStep),
            |prompt| Ok(Addition::NewStep(prompt)),
        )?;
        Ok(station::Command::Add(Arc::new(plan), addition))
    }
}

pub(super) fn learn(arguments: &Learn, terminal: &Terminal) -> Result<()> {
    let order = arguments.order()?;
    let (mut job, _) = tdr::connect(&arguments.port, terminal)?;
    let mut plan = Arc::unwrap_or_clone(ask(&mut job, order, pick!(station::Event::Learnt(plan) => plan))??);
    plan.name = arguments.name.clone().unwrap_or(plan.name);
    plan.serial_pattern = arguments.serial_pattern.clone().unwrap_or(plan.serial_pattern);
    plan.save(&arguments.plan)?;
    let warnings: Vec<String> = (0..plan.steps.len()).filter_map(|step| learn::blemish(&plan, step)).collect();
    warnings.iter().for_each(say);
    job.finish()?;
    let samples: Vec<usize> = plan.steps.iter().map(|step| step.samples.len()).collect();
    let fields = json!({ "plan": arguments.plan.to_string_lossy(), "length_m": plan.cable.length.metres, "far_end": plan.cable.far_end, "samples": samples, "warnings": warnings, "simulated": plan.simulated });
    terminal.report(
        fields,
        format_args!(
            "Wrote {}: {}{}",
            arguments.plan.display(),
            chart::limits_text(&plan),
            if plan.simulated { " (SIMULATED)" } else { "" }
        ),
    );
    Ok(())
}
