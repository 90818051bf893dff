//! Paired data: level and spread together (Ernst 1997).

mod hollander;
mod pairs;
mod plugin;
mod rank_scores;

pub use hollander::Hollander;
pub use pairs::Pairs;
pub use plugin::Plugin;
pub use rank_scores::{kendall_scores, signed_ranks};
