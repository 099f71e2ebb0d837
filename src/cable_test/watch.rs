//! Notices that a new cable has been attached and has come to rest.

use super::inspection::{FaultKind, Inspection};
use super::plan::Plan;
use super::reference::Reference;
use crate::analysis::reflection::Profile;

/// Points on a steep edge may differ between two traces of a cable at rest.
const RESTLESS_POINTS: usize = 3;

#[derive(Default)]
pub struct Watch {
    /// The cable that is attached has been dealt with, so it must come off first.
    pub spent: bool,
    previous: Option<Profile>,
}

impl Watch {
    /// True once for each new cable, when two traces of it in a row agree.
    pub fn sees_new_cable(&mut self, plan: &Plan, profile: Profile) -> bool {
        let reference = Reference::new(plan, 0);
        let findings = Inspection::new(&reference, &profile, reference.end_of(&profile)).findings();
        if findings.faults.iter().any(|fault| fault.kind == FaultKind::NoCable) {
            *self = Self::default();
            return false;
        }
        let steady =
            self.previous.as_ref().is_some_and(|previous| plan.points_apart(previous, &profile) <= RESTLESS_POINTS);
        self.previous = Some(profile);
        steady && !std::mem::replace(&mut self.spent, true)
    }
}
