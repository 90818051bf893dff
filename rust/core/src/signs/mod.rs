//! The one-sided bivariate sign test and its companions (Larocque and Labarre 2002).

mod band;
mod binomial;
mod blumen;
mod bootstrap;
mod count;
pub mod law;
mod lines;
mod projection;
mod strip;
#[cfg(test)]
mod tests;
mod tied;
mod walk;

pub use blumen::blumen_test;
pub use bootstrap::Bootstrap;
pub use count::LargestCount;
pub use lines::{Lines, Turn};
pub use projection::MeanStatistic;
