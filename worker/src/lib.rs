//! The kmac worker: index replicas that run batches for a coordinator.
