//! The kmac.v1 gRPC API and its Rust client.
