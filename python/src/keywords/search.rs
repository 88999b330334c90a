//! How to search.

use kmac::binding::top;
use kmac_job::{Algorithm, Method, Run};

use super::Keywords;
use crate::error::{Error, Outcome};

impl Keywords<'_> {
    pub(crate) fn run(&self) -> Outcome<Run> {
        let algorithms = Vec::from_iter(Algorithm::ALL.iter().map(|&one| (one.name(), one)));
        let algorithm = self.choice("algorithm", &algorithms)?.unwrap_or_default();
        let mut run = Run::default()
            .with_algorithm(algorithm)
            .with_portable(self.switch("portable")?);
        if let Some(size) = self.parsed("batch_size", top)? {
            run = run.with_batch_size(size);
        }
        let methods = Vec::from_iter(Method::ALL.iter().map(|&one| (one.name(), one)));
        match self.choice("method", &methods)? {
            None => Ok(run),
            Some(method) if algorithm == Algorithm::BatchRsa => Ok(run.with_method(method)),
            Some(_) => Err(Error::usage(format!(
                "method is for batch-rsa; leave it out with the algorithm {algorithm}"
            ))),
        }
    }
}
