//! Numerical kernels of mvperm.

pub mod covariance;
pub mod paired;
pub mod ranks;
pub mod restricted;
pub mod signs;
