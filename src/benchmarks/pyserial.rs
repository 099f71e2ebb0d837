//! The least that a script could do: write, and read so many bytes, with nothing checked or stored.

use super::python;
use crate::error::Result;
use crate::simulation::{Simulation, serve};

const SECONDS: u32 = 3;

pub struct Step {
    request: Vec<u8>,
    reply_length: usize,
}

impl Step {
    pub fn new(request: impl Into<Vec<u8>>, reply_length: usize) -> Self {
        Self { request: request.into(), reply_length }
    }
}

pub struct PlainLoop {
    /// Of the opening, and of the rounds.
    pub bauds: [u32; 2],
    pub opening: Vec<Step>,
    pub round: Vec<Step>,
    /// How much of the job one round does.
    pub amount: usize,
}

impl PlainLoop {
    /// How much it does in a second, through a pseudo-terminal.
    pub fn rate(&self, simulation: Simulation) -> Result<f64> {
        let served = serve::on_pseudo_terminal(simulation)?;
        let steps = |steps: &[Step]| steps.iter().map(|step| (step.request.clone(), step.reply_length)).collect();
        let [opening, round]: [Vec<_>; 2] = [steps(&self.opening), steps(&self.round)];
        let plan = serde_json::json!({ "bauds": self.bauds, "opening": opening, "round": round, "seconds": SECONDS });
        let script = include_str!("../../benches/peers/pyserial_loop.py");
        let [rounds] = python::figures(script, &[served.address().to_owned(), plan.to_string()])?;
        Ok(rounds * self.amount as f64)
    }
}
