//! Numerical kernels of mvperm.
//!
//! A [`Group`] rearranges the data and yields [`Sums`]; a [`Statistic`] turns those into a number;
//! and a [`Test`] joins any two. That is one kind of [`Experiment`], which [`run`] turns into a
//! p-value. The families supply scores, statistics and experiments; everything else is shared.

pub mod covariance;
pub mod designs;
pub mod location;
pub mod paired;
pub mod ranks;
pub mod restricted;
pub mod signs;

mod centring;
mod control;
mod error;
pub mod exact;
pub mod experiment;
mod group;
pub mod midranks;
mod orders;
pub mod permutations;
pub mod precise;
mod r_stream;
pub mod rows;
pub mod sign_flips;
mod size;
mod statistic;
pub mod step_down;
pub mod stream;
pub mod ties;
pub mod whitening;
pub mod within_rows;

pub use control::{Control, instruction_sets};
pub use error::{Error, Result};
pub use experiment::{Cutoff, Draws, Experiment, Method, Outcome, Request, Shortcut, Source, run};
pub use group::{Group, Rough, Sums, Test};
pub use r_stream::{RStream, SampleKind};
pub use size::Size;
pub use statistic::{Form, Largest, Length, Statistic};
pub use stream::Stream;
pub use whitening::Whitening;

/// Property tests draw the same cases on every run.
#[cfg(test)]
fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
