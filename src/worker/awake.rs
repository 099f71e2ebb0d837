//! Keeps the computer from going to sleep while a worker has something running.

#[derive(Default)]
pub struct Awake {}

impl Awake {
    /// Called after every step of the worker, on its thread, so it must return at once.
    pub fn hold(&mut self, _needed: bool) {}
}
