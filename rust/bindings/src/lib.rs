//! The extension module `mvperm._core`: thin bindings, in files named as the core's.

// PyO3 hands arguments over by value.
#![allow(clippy::needless_pass_by_value)]

mod covariance;
mod designs;
mod location;
mod paired;
mod ranks;
mod restricted;
mod signs;

mod job;
mod permutations;
mod r_stream;
mod rows;
mod sign_flips;
mod stack;
mod statistic;
mod ties;
mod within_rows;

use job::Job;
use pyo3::prelude::*;
use stack::Stack;

#[pymodule]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::job::{Job, instruction_set, instruction_sets, target_error, use_instruction_set};
    #[pymodule_export]
    use crate::permutations::{permutation_step_down, permutation_test, sum_law};
    #[pymodule_export]
    use crate::r_stream::RState;
    #[pymodule_export]
    use crate::rows::row_permutation_test;
    #[pymodule_export]
    use crate::sign_flips::{
        count_shared_flips, sign_flip_columns_test, sign_flip_step_down, sign_flip_test,
    };
    #[pymodule_export]
    use crate::ties::{midranks, rescale};
    #[pymodule_export]
    use crate::within_rows::within_row_test;
    #[pymodule_export]
    use crate::{
        covariance::covariance, designs::designs, location::location, paired::paired, ranks::ranks,
        restricted::restricted, signs::signs,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        // Python finds the submodules of an extension only if they are registered.
        let modules = module.py().import("sys")?.getattr("modules")?;
        for name in ["covariance", "designs", "location", "paired", "ranks", "restricted", "signs"]
        {
            modules.set_item(format!("mvperm._core.{name}"), module.getattr(name)?)?;
        }
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("KEPT_LIMIT", mvperm_core::experiment::KEPT_LIMIT)?;
        module.add("STATISTIC_TOLERANCE", mvperm_core::ties::STATISTIC_TOLERANCE)?;
        module.add("RANK_TOLERANCE", mvperm_core::ties::RANK_TOLERANCE)?;
        module.add("VALUE_NOISE", mvperm_core::ties::VALUE_NOISE)
    }
}
