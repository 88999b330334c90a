//! The kmac.v1 gRPC API and its Rust [`Client`]. Without the default feature `cluster`, it has the
//! messages alone, and needs no network stack.
//!
//! ```no_run
//! use kmac_proto::v1::{Goal, SubmitJobRequest, submit_job_request::Source};
//! use kmac_proto::{Client, Connection, message};
//!
//! # async fn example(
//! #     market: std::sync::Arc<kmac_engine::Market>,
//! #     candidates: kmac_engine::Table,
//! # ) -> Result<(), Box<dyn std::error::Error>> {
//! let client = Client::connect(&Connection::new("http://127.0.0.1:7411")).await?;
//! let market = client.upload_market(market).await?;
//! let job = client
//!     .submit(message!(SubmitJobRequest {
//!         market_id: market.id,
//!         source: Some(Source::Candidates((&candidates).into())),
//!         goal: Some(Goal::top(3)),
//!     }))
//!     .await?;
//! client.wait(&job.id, |job| eprintln!("{} done", job.finished_count)).await?;
//! println!("{:?}", client.lineup(&job.id).await?);
//! # Ok(())
//! # }
//! ```

mod bulk;
#[cfg(feature = "cluster")]
mod client;
#[cfg(feature = "cluster")]
mod connection;
mod convert;
mod details;
mod field_error;
mod goal;
mod market_id;

pub use bulk::count_varints;
#[cfg(feature = "cluster")]
pub use client::{Client, FinishedSet, Scores, Sets};
#[cfg(feature = "cluster")]
pub use connection::{Authorized, ConnectError, Connection, Token, describe, root_cause};
pub use convert::market::MarketBuilder;
pub use convert::pieces::{market_pieces, table_pieces};
pub use convert::table::TableBuilder;
pub use field_error::FieldError;
pub use market_id::{NEWEST_MARKET_FORMAT, market_format, market_id, shard_id};

/// The generated messages, clients and servers.
#[allow(missing_docs, clippy::all)]
pub mod v1 {
    include!("generated/kmac.v1.rs");
}

/// The largest request to `JobService`, whose candidates come in one message.
pub const MAX_JOB_BYTES: usize = 256 << 20;

/// Whatever may be large travels in pieces of about this size, well under gRPC's usual 4 MiB.
#[doc(hidden)]
pub const PIECE_BYTES: usize = 1 << 20;

/// The largest HTTP/2 frame that kmac takes. At the usual 16 KiB, framing costs more than copying.
#[doc(hidden)]
pub const FRAME_BYTES: u32 = 256 << 10;

/// The encoded `FileDescriptorSet` of the API.
pub const DESCRIPTORS: &[u8] = include_bytes!("generated/descriptors.bin");

/// Builds a protobuf message from some of its fields. Messages are `#[non_exhaustive]`, which rules
/// out struct literals.
#[macro_export]
macro_rules! message {
    ($($path:ident)::+ { $($field:ident $(: $value:expr)?),* $(,)? }) => {{
        #[allow(unused_mut)]
        let mut message = <$($path)::+>::default();
        $(message.$field = $crate::message!(@value $field $($value)?);)*
        message
    }};
    (@value $field:ident) => { $field };
    (@value $field:ident $value:expr) => { $value };
}
