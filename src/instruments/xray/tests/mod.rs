//! `bytes` pins the messages, `rules` the safety rules, `jobs` the rest of the worker, and `random`
//! tries to break the rules by chance. All but `bytes` run on the `bench`.

mod bench;
mod bytes;
mod files;
mod jobs;
mod random;
mod rules;
mod settings;
