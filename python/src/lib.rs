//! `kmac._native`, the Rust half of the Python package, which calls `kmac-job`.
//!
//! `keywords` and `source` turn Python's arguments into a request, while the GIL is held. A session
//! then answers the request as a `task`, on threads of its own. `python/kmac` waits for the task,
//! and wraps the resulting `answer`, `sets` or `frame` in Python objects.

mod answer;
mod call;
mod cluster;
mod design;
mod error;
mod frame;
mod influence;
mod keywords;
mod questions;
mod sets;
mod source;
mod task;

use kmac_allocator as _;
use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        answer::Answer,
        cluster::{Cluster, connect},
        design::design,
        frame::Frame,
        influence::{influence, influence_sets},
        keywords::{Written, check_keywords, keywords, study_keywords},
        questions::{compare, evaluate, explain, skyline, solve},
        sets::Sets,
        source::Source,
        task::{Remark, Task},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs a command line, the program's name first, and returns the exit code.
    #[pyfunction]
    fn run_command(py: Python<'_>, args: Vec<OsString>) -> u8 {
        py.detach(|| kmac::run(args))
    }

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        kmac_job::failure::silence_caught_panics();
        Ok(())
    }
}
