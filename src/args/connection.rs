//! Reaching a coordinator.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use kmac_job::Cancel;
use kmac_job::remote::Remote;
use kmac_proto::{Connection, Token};

use super::values;
use crate::failure::{Failure, Outcome};

pub(crate) const DEFAULT_ADDRESS: &str = "127.0.0.1:7411";

/// For a command that can also run without a cluster.
#[derive(Args)]
pub(crate) struct RemoteArgs {
    /// Run on this cluster instead of here. The result is the same
    #[arg(long, value_name = "URL", help_heading = "Cluster")]
    coordinator: Option<String>,
    #[command(flatten)]
    credentials: CredentialArgs,
}

/// For a command that only makes sense with one.
#[derive(Args)]
pub(crate) struct ClientArgs {
    /// The coordinator
    #[arg(long, global = true, value_name = "URL")]
    #[arg(default_value = DEFAULT_ADDRESS, help_heading = "Cluster")]
    coordinator: String,
    #[command(flatten)]
    credentials: CredentialArgs,
}

#[derive(Args)]
struct CredentialArgs {
    /// The clients' token. Other users can see a flag, so prefer KMAC_CLIENT_TOKEN or the file
    #[arg(long, global = true, value_name = "TOKEN", help_heading = "Cluster")]
    client_token: Option<String>,
    /// A file that holds the clients' token
    #[arg(long, global = true, value_name = "FILE", help_heading = "Cluster")]
    client_token_file: Option<PathBuf>,
    #[command(flatten)]
    tls: TlsArgs,
    /// How long to keep retrying after losing the coordinator. If given, it also waits for one that
    /// is away at the start [default: 120]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = values::duration)]
    #[arg(help_heading = "Cluster")]
    patience: Option<Duration>,
}

#[derive(Args)]
pub(crate) struct TlsArgs {
    /// The PEM certificate of the authority that signed the coordinator's [default: the system's
    /// authorities]
    #[arg(long, global = true, value_name = "FILE", help_heading = "Cluster")]
    tls_ca: Option<PathBuf>,
    /// Our PEM certificate, for mutual TLS
    #[arg(
        long,
        global = true,
        value_name = "FILE",
        requires = "tls_key",
        help_heading = "Cluster"
    )]
    tls_cert: Option<PathBuf>,
    /// Its PEM key
    #[arg(
        long,
        global = true,
        value_name = "FILE",
        requires = "tls_cert",
        help_heading = "Cluster"
    )]
    tls_key: Option<PathBuf>,
}

impl RemoteArgs {
    /// Dials before the files are read, so that a wrong address costs no waiting.
    pub(crate) fn connect(&self) -> Outcome<Option<Remote>> {
        self.coordinator
            .as_deref()
            .map(|url| self.credentials.connect(url))
            .transpose()
    }
}

impl ClientArgs {
    pub(crate) fn connect(&self) -> Outcome<Remote> {
        self.credentials.connect(&self.coordinator)
    }
}

impl CredentialArgs {
    fn connect(&self, url: &str) -> Outcome<Remote> {
        let mut connection = self.tls.connection(
            url,
            token(
                self.client_token.as_deref(),
                self.client_token_file.as_deref(),
            )?,
        )?;
        connection.patience = self.patience.unwrap_or(Connection::DEFAULT_PATIENCE);
        let waits = self.patience.is_some();
        Ok(Remote::connect(&connection, waits, &Cancel::default())?)
    }
}

impl TlsArgs {
    pub(crate) fn connection(&self, url: &str, token: Option<Token>) -> Outcome<Connection> {
        let mut connection = Connection::new(url);
        connection.token = token;
        connection.ca_certificate = read_file(self.tls_ca.as_deref())?;
        connection.identity =
            read_file(self.tls_cert.as_deref())?.zip(read_file(self.tls_key.as_deref())?);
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
