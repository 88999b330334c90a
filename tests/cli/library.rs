//! A coordinator and a worker inside a program, set up by the released builders.

use std::net::{SocketAddr, TcpListener};
use std::num::NonZeroUsize;
use std::time::Duration;

use kmac_coordinator::{Config, Limits, ServeError, Team, serve};
use kmac_proto::{Client, Connection, Token, v1};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use tonic::Code;

use crate::support::{Run, kmac};

const PAUSE: Duration = Duration::from_millis(20);

fn free_address() -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap()
}

fn token(name: &str) -> Token {
    Token::new(&format!("a-secret-for-{name}")).unwrap()
}

/// A PEM certificate for loopback, and its key.
fn identity(authority: &CertifiedIssuer<KeyPair>) -> (Vec<u8>, Vec<u8>) {
    let key = KeyPair::generate().unwrap();
    let subject = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    let certificate = subject.signed_by(&key, authority).unwrap();
    (certificate.pem().into(), key.serialize_pem().into())
}

async fn workers(connection: &Connection) -> Option<Vec<v1::Worker>> {
    let client = Client::connect(connection).await.ok()?;
    let listed = client
        .cluster()
        .list_workers(v1::ListWorkersRequest::default())
        .await;
    Some(listed.ok()?.into_inner().workers)
}

#[tokio::test(flavor = "multi_thread")]
async fn a_team_sees_a_worker_through_mutual_tls() {
    let mut subject = CertificateParams::default();
    subject.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(subject, KeyPair::generate().unwrap()).unwrap();
    let state = tempfile::tempdir().unwrap();
    let [address, coordinator_metrics, worker_metrics] = [(); 3].map(|()| free_address());
    let (certificate, key) = identity(&authority);
    let config = Config::new(address, state.path().into())
        .with_metrics_listen(coordinator_metrics)
        .with_tokens(token("clients"), token("workers"))
        .with_team(Team::new("red", token("the-reds")))
        .with_identity(certificate, key)
        .with_client_ca(authority.pem().into())
        .with_limits(Limits::default().with_memory_bytes(1 << 30));
    assert_eq!(config.limits.memory_bytes, Some(1 << 30));

    let (certificate, key) = identity(&authority);
    let anonymous =
        Connection::new(address.to_string()).with_ca_certificate(authority.pem().into());
    let certified = anonymous.clone().with_identity(certificate, key);
    let worker = kmac_worker::Config::new(certified.clone().with_token(token("workers")))
        .with_name("inside")
        .with_threads(NonZeroUsize::new(3).unwrap())
        .with_metrics_listen(worker_metrics);
    let test = async move {
        let team = certified.with_token(token("the-reds"));
        let joined = loop {
            match workers(&team).await.and_then(|mut all| all.pop()) {
                Some(worker) => break worker,
                None => tokio::time::sleep(PAUSE).await,
            }
        };
        assert_eq!((joined.name.as_str(), joined.threads), ("inside", 3));
        assert!(
            workers(&anonymous.with_token(token("the-reds")))
                .await
                .is_none()
        );
        for metrics in [coordinator_metrics, worker_metrics] {
            let probe = move || {
                kmac(&format!("health --metrics-listen {metrics}"), &[])
                    .run()
                    .0
            };
            while tokio::task::spawn_blocking(probe).await.unwrap() != Some(0) {
                tokio::time::sleep(PAUSE).await;
            }
        }
    };
    // Spawned, since a program must be able to send either future to another thread.
    let working = async {
        tokio::spawn(kmac_worker::work(worker, test))
            .await
            .unwrap()
            .unwrap()
    };
    tokio::spawn(serve(config, working)).await.unwrap().unwrap();
}

#[tokio::test]
async fn an_open_address_needs_credentials_or_consent() {
    // A file for a state directory ends the start after that check, and before anything listens.
    let file = tempfile::NamedTempFile::new().unwrap();
    let config = || Config::new(([0, 0, 0, 0], 0).into(), file.path().into());
    let refusal = serve(config(), async {}).await;
    assert!(matches!(refusal, Err(ServeError::Unprotected(_))));
    let consented = serve(config().with_allow_unauthenticated(true), async {}).await;
    assert!(matches!(consented, Err(ServeError::State { .. })));
}

#[tokio::test]
async fn patience_ends_the_retries() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let connection = Connection::new(silent.local_addr().unwrap().to_string());
    let patient = Client::connect(&connection).await.unwrap();
    let impatient = Client::connect(&connection.with_patience(Duration::ZERO))
        .await
        .unwrap();
    for client in [patient.with_patience(Duration::ZERO), impatient] {
        let calls = std::cell::Cell::new(0);
        let fail = || async {
            calls.set(calls.get() + 1);
            Err::<tonic::Response<()>, _>(tonic::Status::unavailable("away"))
        };
        assert_eq!(
            client.retry(fail).await.unwrap_err().code(),
            Code::Unavailable
        );
        assert_eq!(calls.get(), 1);
    }
}
