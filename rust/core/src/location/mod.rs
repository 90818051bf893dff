//! Scores for the location of several paired outcomes.
