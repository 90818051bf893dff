//! The extension module `mvperm._core`.
