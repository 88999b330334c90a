//! Reaching a coordinator.

use std::error::Error;
use std::fmt;
use std::time::Duration;

use tonic::codegen::BoxFuture;
use tonic::metadata::{AsciiMetadataValue, MetadataMap};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};
use tonic::{Request, Status};

/// Long enough for a distant host, and short enough for a person who has mistyped one.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// The keepalive interval is the patience divided by this, within the limits below. A silent peer
/// is pinged after one interval, and given up after a second one.
const KEEPALIVE_PARTS: u32 = 4;
const SHORTEST_KEEPALIVE: Duration = Duration::from_secs(1);
const LONGEST_KEEPALIVE: Duration = Duration::from_secs(10);
/// The largest connection window that HTTP/2 allows. Each stream's own window of 2 MiB already
/// bounds its unread data. With a smaller connection window, a few paused streams could block every
/// other call.
const CONNECTION_WINDOW: u32 = i32::MAX as u32;
/// Too many to guess over a network, even as hex digits.
const MIN_TOKEN_CHARS: usize = 16;

/// A bearer token. `Debug` does not show it.
#[derive(Clone)]
pub struct Token(AsciiMetadataValue);

impl Token {
    /// A token of 16 or more visible ASCII characters. Spaces around it, such as a file's last
    /// newline, are dropped.
    pub fn new(secret: &str) -> Result<Self, ConnectError> {
        let secret = Some(secret.trim()).filter(|secret| {
            secret.len() >= MIN_TOKEN_CHARS && secret.bytes().all(|byte| byte.is_ascii_graphic())
        });
        let mut value: AsciiMetadataValue = secret
            .and_then(|secret| format!("Bearer {secret}").parse().ok())
            .ok_or(ConnectError::BadToken)?;
        value.set_sensitive(true);
        Ok(Self(value))
    }

    /// Whether a request carries this token. The time taken says nothing about it: BLAKE3 hashes
    /// compare in constant time.
    pub fn admits(&self, metadata: &MetadataMap) -> bool {
        metadata
            .get("authorization")
            .is_some_and(|given| self.equals(given))
    }

    fn equals(&self, other: &AsciiMetadataValue) -> bool {
        blake3::hash(self.0.as_bytes()) == blake3::hash(other.as_bytes())
    }
}

impl PartialEq for Token {
    fn eq(&self, other: &Self) -> bool {
        self.equals(&other.0)
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(…)")
    }
}

/// Adds a token, if there is one, to each request.
#[derive(Clone, Debug)]
pub struct Bearer(Option<Token>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(Token(value)) = &self.0 {
            request
                .metadata_mut()
                .insert("authorization", value.clone());
        }
        Ok(request)
    }
}

/// A channel whose requests carry the credential. Any generated client takes it.
pub type Authorized = InterceptedService<Channel, Bearer>;

/// Where a coordinator is, and how to prove who we are. `Debug` shows no token or key.
#[derive(Clone)]
#[non_exhaustive]
pub struct Connection {
    /// `http://host:port`, `https://host:port`, or `host:port`, which uses TLS if a certificate is
    /// given.
    pub url: String,
    /// The bearer token.
    pub token: Option<Token>,
    /// The PEM certificate of the authority to trust, in place of the system's.
    pub ca_certificate: Option<Vec<u8>>,
    /// Our own PEM certificate and key, for mutual TLS.
    pub identity: Option<(Vec<u8>, Vec<u8>)>,
    /// How long a [`Client`](crate::Client) keeps retrying after it loses the coordinator.
    pub patience: Duration,
}

/// Why there is no connection.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum ConnectError {
    #[error(
        "a token needs {MIN_TOKEN_CHARS} or more visible ASCII characters and no spaces; \
         `openssl rand -hex 32` makes one"
    )]
    BadToken,
    #[error("cannot use the coordinator URL {url:?}: {reason}")]
    BadUrl { url: String, reason: String },
    #[error("cannot reach the coordinator at {url}: {reason}")]
    Unreachable { url: String, reason: String },
}

/// A future is compiled in the crate that polls or boxes it. The box keeps the client's network stack
/// from being compiled again in each caller's.
#[inline(never)]
fn connect(endpoint: Endpoint) -> BoxFuture<Channel, tonic::transport::Error> {
    Box::pin(async move { endpoint.connect().await })
}

impl Connection {
    /// The default of [`patience`](Self::patience).
    pub const DEFAULT_PATIENCE: Duration = Duration::from_secs(120);

    /// A connection with no credentials.
    pub fn new(url: impl Into<String>) -> Self {
        Self {
            url: url.into(),
            token: None,
            ca_certificate: None,
            identity: None,
            patience: Self::DEFAULT_PATIENCE,
        }
    }

    kmac_engine::setters! {
        with_token(token: Token) => token = Some(token);
        with_ca_certificate(certificate: Vec<u8>) => ca_certificate = Some(certificate);
        with_identity(certificate: Vec<u8>, key: Vec<u8>) => identity = Some((certificate, key));
        with_patience(patience: Duration) => patience = patience;
    }

    /// Resolves the name and dials. The channel dials again by itself when it is next used after a
    /// loss.
    pub async fn open(&self) -> Result<Authorized, ConnectError> {
        let unreachable = |error| ConnectError::Unreachable {
            url: self.url.clone(),
            reason: root_cause(&error),
        };
        let channel = connect(self.endpoint()?).await.map_err(unreachable)?;
        Ok(InterceptedService::new(channel, Bearer(self.token.clone())))
    }

    fn keepalive(&self) -> Duration {
        (self.patience / KEEPALIVE_PARTS).clamp(SHORTEST_KEEPALIVE, LONGEST_KEEPALIVE)
    }

    /// How long it takes to notice that a coordinator is frozen.
    pub(crate) fn silence(&self) -> Duration {
        2 * self.keepalive()
    }

    /// The URL without any password, since URLs end up in logs.
    fn shown_url(&self) -> String {
        match self.url.rsplit_once('@') {
            Some((_, address)) => format!("…@{address}"),
            None => self.url.clone(),
        }
    }

    fn endpoint(&self) -> Result<Endpoint, ConnectError> {
        let bad = |reason: String| ConnectError::BadUrl {
            url: self.shown_url(),
            reason,
        };
        if self.url.contains('@') {
            return Err(bad("it cannot hold a user or password; use a token".into()));
        }
        let certified = self.ca_certificate.is_some() || self.identity.is_some();
        let (scheme, address) = self
            .url
            .split_once("://")
            .unwrap_or((if certified { "https" } else { "http" }, &self.url));
        let endpoint = Endpoint::from_shared(format!("{scheme}://{address}"))
            .map_err(|error| bad(root_cause(&error)))?;
        let endpoint = endpoint
            .connect_timeout(CONNECT_TIMEOUT)
            .max_frame_size(crate::FRAME_BYTES)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .http2_keep_alive_interval(self.keepalive())
            .keep_alive_timeout(self.keepalive());
        match scheme {
            "http" if certified => {
                return Err(bad(
                    "certificates are given, so it must start with https://".into(),
                ));
            }
            "http" => return Ok(endpoint),
            "https" => {}
            _ => return Err(bad("it must start with http:// or https://".into())),
        }
        let mut tls = match &self.ca_certificate {
            Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
            None => ClientTlsConfig::new().with_native_roots(),
        };
        if let Some((certificate, key)) = &self.identity {
            tls = tls.identity(Identity::from_pem(certificate, key));
        }
        endpoint
            .tls_config(tls.timeout(CONNECT_TIMEOUT))
            .map_err(|error| bad(root_cause(&error)))
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection")
            .field("url", &self.shown_url())
            .field("token", &self.token)
            .field("ca_certificate", &self.ca_certificate.as_ref().map(|_| ..))
            .field("identity", &self.identity.as_ref().map(|_| ..))
            .field("patience", &self.patience)
            .finish()
    }
}

/// The message of an error's innermost source. The outer layers of a transport error say only
/// "transport error".
pub fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source())
        .last()
        .unwrap_or(error)
        .to_string()
}

/// A status's message or, for a transport fault, its root cause.
pub fn describe(status: &Status) -> String {
    match status.source() {
        Some(source) => root_cause(source),
        None => status.message().to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn debug_shows_no_secret() {
        let connection = Connection::new("https://me:secret@127.0.0.1:7411")
            .with_token(Token::new("a-secret-of-some-length").unwrap())
            .with_identity(vec![1], vec![2]);
        assert_eq!(
            format!("{connection:?}"),
            "Connection { url: \"…@127.0.0.1:7411\", token: Some(Token(…)), \
             ca_certificate: None, identity: Some(..), patience: 120s }"
        );
    }
}
