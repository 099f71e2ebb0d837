//! Velocity factors of common cables, to the two digits that the instrument takes.

use super::protocol::VelocityFactor;

pub const PRESETS: &[(&str, VelocityFactor)] = &[
    ("Solid PE: RG-58, 59, 174, 213", VelocityFactor::percent(66)),
    ("PTFE: RG-316", VelocityFactor::percent(69)),
    ("Foam RG-58", VelocityFactor::percent(73)),
    ("Foam RG-59", VelocityFactor::percent(78)),
    ("Foam RG-6", VelocityFactor::percent(81)),
    ("Foam RG-11, LMR-240", VelocityFactor::percent(84)),
    ("LMR-400", VelocityFactor::percent(85)),
    ("Cat 5e pair", VelocityFactor::percent(70)),
    ("Jelly-filled pair", VelocityFactor::percent(64)),
];
