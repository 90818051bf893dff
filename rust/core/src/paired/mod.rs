//! Paired data: level and spread together (Ernst 1997).

mod exact_pairs;
mod exact_times;
mod hollander;
mod imbalance;
mod pairs;
mod plugin;
mod rank_scores;
mod rational;
mod spread;
mod whole;

pub use exact_pairs::{Moment, exact_pairs};
pub use exact_times::test_times_exactly;
pub use hollander::Hollander;
pub use imbalance::{FEW_PAIRS, imbalance, imbalance_over_times};
pub use pairs::Pairs;
pub use plugin::Plugin;
pub use rank_scores::{kendall_scores, signed_ranks};
pub use spread::Spread;
