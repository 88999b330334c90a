//! A file per subcommand: its flags, and what it does.

pub(crate) mod backup;
pub(crate) mod bench;
pub(crate) mod compare;
pub(crate) mod coordinator;
pub(crate) mod design;
pub(crate) mod explain;
pub(crate) mod generate;
pub(crate) mod health;
pub(crate) mod influence;
pub(crate) mod inspect;
pub(crate) mod jobs;
pub(crate) mod manual;
pub(crate) mod markets;
pub(crate) mod skyline;
pub(crate) mod solve;
pub(crate) mod submit;
pub(crate) mod worker;
pub(crate) mod workers;
