//! Tests of the structure of a covariance matrix (Morris 2007).
//!
//! A `Group` fills a panel with eight resamples, and a `Statistic` reduces it to eight numbers.

mod centre;
mod experiment;
mod group;
mod panel;
mod products;
mod shuffle;
mod statistic;
mod whiten;

pub use centre::move_to_robust_centre;
pub use experiment::StructureTest;
pub use group::Group;
pub use statistic::{Distance, Pattern, Statistic};
pub use whiten::ar1_correlation;
