//! The kmac job service: storage, scheduling and the gRPC services.
