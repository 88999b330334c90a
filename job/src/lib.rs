//! From tables or files to a lineup, influence sets, an explanation, a skyline or a report.
//!
//! A [`Job`] holds a market and its candidates. [`Job::read`] makes one from paths, readers or,
//! with the feature `arrow`, record batches; [`Job::new`] makes one from the engine's tables.
//!
//! ```
//! use kmac_job::{Goal, Job, Question, ReadOptions, Run, Source, Sources};
//!
//! let csv = |text: &'static str| Source::reader("made up", text.as_bytes());
//! let sources = Sources::new(csv("screen,price\n11,500\n17,900"), csv("screen\n11\n14\n15"))
//!     .with_candidates(csv("id,screen,price\nDay 14,14,700\nDesk 18,18,999"));
//! let job = Job::read(sources, &ReadOptions::default().with_minimize(["price"]))?;
//!
//! let run = Run::default().with_progress(|progress| eprintln!("{progress:?}"));
//! let solution = job.solve(&Goal::top(1), &run)?;
//! assert_eq!(solution.lineup.picks[0].id(), "Day 14");
//! assert_eq!(solution.lineup.reach, 2.0);
//!
//! let page = job.report(&solution, &run)?;
//! let why_not = job.explain(&Question::about("Desk 18").with_customer("3"), &run)?;
//! # Ok::<(), kmac_job::JobError>(())
//! ```
//!
//! Needs, budgets and categories are options of the reader, and errors can be matched:
//!
//! ```
//! use kmac_job::{Blank, ErrorKind, Job, JobError, ReadOptions, Source, Sources};
//!
//! let options = ReadOptions::default()
//!     .with_at_least(["ram"])
//!     .with_categories(["os"])
//!     .with_blank(Blank::Any);
//! let products = Source::reader("products", "ram,os\n8,Linux".as_bytes());
//! let customers = Source::reader("customers", "ram,os\n8,\n32-16,Linux".as_bytes());
//! match Job::read(Sources::new(products, customers), &options) {
//!     Err(JobError::Input(error)) => assert_eq!(error.kind(), ErrorKind::BackwardRange),
//!     other => panic!("{other:?}"),
//! }
//! ```
//!
//! | Question | Method |
//! |---|---|
//! | Which candidates reach the most together, or how good is this lineup? | [`Job::solve`] |
//! | Which earn the most, within a budget? | The same, with an [`Objective`] and [`Details`] |
//! | Would it hold for new customers? | The same, [`with_validate`](Goal::with_validate) |
//! | What if the market changes? | The same, with a [`Scenario`] in the details, and [`with_compare`](Goal::with_compare) |
//! | Which candidates can these options make? | [`Design`] |
//! | Whom does each candidate reach? | [`Job::influence`], or [`Job::influence_in_chunks`] |
//! | How many does each reach? | [`Job::scores`] |
//! | Why does this candidate miss? | [`Job::explain`] |
//! | What would this customer consider? | [`Job::skyline`] |
//! | Would the answer mean little? | [`Job::cautions`] |
//! | What can I pass on? | [`Job::report`] |
//!
//! A method that computes takes a [`Run`], which holds the search settings, a progress listener and
//! a flag to cancel with. It fails with a [`JobError`]. Answers are the messages of the gRPC API,
//! so a program reads them in the same way whether it computed them or a cluster did.
//!
//! # Cargo features
//!
//! A program builds faster without the features that it does not need.
//!
//! | Feature | Default | Also in | Adds |
//! |---|---|---|---|
//! | `parquet` | yes | `kmac-input` | Parquet files |
//! | `workbooks` | yes | `kmac-input` | xlsx, xls and ods files |
//! | `cluster` | yes | `kmac-proto` | The gRPC client and server. The messages do not need it |
//! | `arrow` | no | `kmac-input` | Arrow record batches |
//!
//! ```toml
//! kmac-job = { git = "URL", default-features = false, features = ["parquet"] }
//! ```
//!
//! A file in a format that was left out is refused, with an error that names the feature. Error
//! messages name options as the command's flags, and `InputError::options` lists the options that
//! would resolve an error.

mod caution;
mod chunks;
mod costs;
mod decide;
mod describe;
mod design;
mod error;
mod explain;
#[cfg(feature = "cluster")]
#[doc(hidden)]
pub mod failure;
mod goal;
mod influence;
mod job;
mod passes;
mod price;
mod progress;
mod read;
#[cfg(feature = "cluster")]
#[doc(hidden)]
pub mod remote;
mod report;
#[cfg(feature = "cluster")]
#[doc(hidden)]
pub mod request;
mod retire;
mod run;
mod sales;
mod scale;
mod scenario;
mod scores;
mod searched;
mod segments;
#[cfg(feature = "cluster")]
#[doc(hidden)]
pub mod session;
mod solve;
mod terms;
mod validate;
mod worth;

pub use kmac_engine::{Algorithm, Cancel, Method, SelectStep, Spelling};
pub use kmac_input::{
    Blank, DecimalMark, ErrorKind, Header, InputError, ReadOptions, Separator, Source, Sources,
};
pub use kmac_proto::v1::{Details, Goal, Lineup, Objective, Scenario};

pub use self::chunks::{Chunk, Chunks};
pub use self::costs::Costs;
pub use self::design::Design;
pub use self::error::{DesignError, GoalError, JobError};
pub use self::explain::Question;
pub use self::goal::check_goal;
pub use self::influence::Influence;
pub use self::job::Job;
#[doc(hidden)]
pub use self::price::price_attribute;
pub use self::progress::{Phase, Progress};
pub use self::read::details_from;
pub use self::run::Run;
pub use self::scores::Scores;
pub use self::searched::Searched;
pub use self::solve::Solution;
