//! Terms of linear models, adjusted for one another.
