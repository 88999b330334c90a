//! Reaching a coordinator.

use std::path::{Path, PathBuf};
use std::time::Duration;

use kmac_engine::Cancel;
use kmac_proto::{Connection, Token};

use crate::failure::{Failure, Outcome};
use crate::remote::Remote;

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:7411";

#[derive(Default)]
pub struct Access {
    pub coordinator: Option<String>,
    pub token: Option<String>,
    pub token_file: Option<PathBuf>,
    pub tls_ca: Option<PathBuf>,
    pub tls_cert: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,
    pub patience: Option<Duration>,
}

impl Access {
    /// Connects to the coordinator. If a patience was given explicitly, this also waits for a
    /// coordinator that is unreachable at the start.
    pub fn connect(&self, cancel: &Cancel) -> Outcome<Remote> {
        Remote::connect(&self.connection()?, self.patience.is_some(), cancel)
    }

    pub fn connection(&self) -> Outcome<Connection> {
        let url = self.coordinator.as_deref().unwrap_or(DEFAULT_ADDRESS);
        let mut connection = Connection::new(url);
        connection.token = token(self.token.as_deref(), self.token_file.as_deref())?;
        connection.ca_certificate = read_file(self.tls_ca.as_deref())?;
        connection.identity =
            read_file(self.tls_cert.as_deref())?.zip(read_file(self.tls_key.as_deref())?);
        connection.patience = self.patience.unwrap_or(Connection::DEFAULT_PATIENCE);
        Ok(connection)
    }
}

/// The token in a file, or else the one given.
pub fn token(given: Option<&str>, file: Option<&Path>) -> Outcome<Option<Token>> {
    let stored = read_file(file)?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ok(stored.as_deref().or(given).map(Token::new).transpose()?)
}

pub fn read_file(path: Option<&Path>) -> Outcome<Option<Vec<u8>>> {
    path.map(|path| {
        std::fs::read(path)
            .map_err(|error| Failure::Usage(format!("cannot read {}: {error}", path.display())))
    })
    .transpose()
}
