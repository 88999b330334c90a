//! Reaching a coordinator.

use kmac::binding::{duration, read_file, token};
use kmac_proto::Connection;

use super::Keywords;
use crate::error::Outcome;

impl Keywords<'_> {
    pub(crate) fn connection(&self, url: String) -> Outcome<Connection> {
        let read = |keyword| -> Outcome<_> { Ok(read_file(self.path(keyword)?.as_deref())?) };
        let given = self.text("client_token")?;
        let mut connection = Connection::new(url);
        connection.token = token(given.as_deref(), self.path("client_token_file")?.as_deref())?;
        connection.ca_certificate = read("tls_ca")?;
        connection.identity = read("tls_cert")?.zip(read("tls_key")?);
        if let Some(patience) = self.parsed("patience", duration)? {
            connection.patience = patience;
        }
        Ok(connection)
    }
}
