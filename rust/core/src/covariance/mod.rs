//! Tests of the structure of a covariance matrix (Morris 2007), and of equal covariances.
//!
//! A `Group` fills a panel with eight resamples, `Means` takes their residuals, and a `Statistic`
//! reduces them to eight numbers. Where only a count is wanted, `screen` settles most resamples
//! in low precision first.

mod centre;
mod equal;
mod experiment;
mod group;
mod logarithm;
mod means;
mod panel;
mod products;
mod screen;
mod short_shuffle;
mod shuffle;
mod statistic;
mod verdict;
mod whiten;

pub use centre::move_to_robust_centre;
pub use equal::EqualCovariances;
pub use experiment::{Data, StructureTest};
pub use group::Group;
pub use means::Means;
pub use statistic::{Distance, Pattern, Statistic};
pub use whiten::ar1_correlation;
