use super::Report;
use crate::error::Result;

pub fn run(_report: &mut Report) -> Result<()> {
    todo!()
}
