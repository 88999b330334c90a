//! Tokens and TLS.

use kmac_proto::{Connection, DESCRIPTORS, Token};
use prost::Message;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use tonic::Code;

use crate::support::{Cluster, Process, Run, kmac, laptops, words};

const CLIENT: &str = "a-secret-for-clients";
const WORKER: &str = "a-secret-for-workers";

/// The methods come from the descriptors, so a new one is tested without being listed.
#[tokio::test]
async fn every_rpc_refuses_a_missing_or_wrong_token() {
    let cluster = Cluster::start(&format!(
        "--client-token {CLIENT} --worker-token {WORKER} --log trace"
    ));
    let files = prost_types::FileDescriptorSet::decode(DESCRIPTORS)
        .unwrap()
        .file;
    let services: Vec<_> = files.iter().flat_map(|file| &file.service).collect();
    assert_eq!(services.len(), 7);
    for token in [
        None,
        Some("not-the-right-secret"),
        Some(CLIENT),
        Some(WORKER),
    ] {
        let mut connection = Connection::new(&cluster.address);
        connection.token = token.map(|token| Token::new(token).unwrap());
        let mut grpc = tonic::client::Grpc::new(connection.open().await.unwrap());
        for (service, method) in services.iter().flat_map(|service| {
            service
                .method
                .iter()
                .map(|method| (service.name(), method.name()))
        }) {
            grpc.ready().await.unwrap();
            let (path, codec) = (
                format!("/kmac.v1.{service}/{method}").parse().unwrap(),
                tonic_prost::ProstCodec::<(), ()>::default(),
            );
            let code = grpc
                .server_streaming(tonic::Request::new(()), path, codec)
                .await
                .map_or_else(|status| status.code(), |_| Code::Ok);
            let admitted = token
                == Some(if service == "WorkerService" {
                    WORKER
                } else {
                    CLIENT
                });
            assert!(
                (code == Code::Unauthenticated) != admitted && code != Code::Unimplemented,
                "{service}/{method} with {token:?}: {code}"
            );
        }
    }
    assert!(!cluster.coordinator.log().contains("secret"));
}

#[test]
fn the_command_line_sends_its_tokens() {
    let cluster = Cluster::start(&format!("--client-token {CLIENT} --worker-token {WORKER}"));
    cluster
        .kmac("solve -k 1", &laptops())
        .fails(1, "KMAC_CLIENT_TOKEN");
    cluster
        .kmac("worker", &[])
        .env("KMAC_WORKER_TOKEN", CLIENT)
        .fails(1, "refused this worker");
    kmac(
        &format!(
            "worker --coordinator http://bob:{WORKER}@{}",
            cluster.address
        ),
        &[],
    )
    .fails(2, "URL \"…@127.0.0.1");
    let _worker = cluster.worker(&format!("--worker-token {WORKER}"));
    let file = cluster.state.path().join("token");
    std::fs::write(&file, format!("{CLIENT}\n")).unwrap();
    assert_eq!(
        cluster
            .kmac("solve -k 1", &laptops())
            .env("KMAC_CLIENT_TOKEN_FILE", file)
            .ok(),
        kmac("solve -k 1", &laptops()).ok()
    );
}

#[test]
fn a_coordinator_does_not_start_half_protected() {
    let dir = tempfile::tempdir().unwrap();
    let cases = [
        ("--listen 0.0.0.0:0".to_owned(), "--allow-unauthenticated"),
        (format!("--client-token {CLIENT}"), "set both"),
        (
            format!("--client-token {CLIENT} --worker-token {CLIENT}"),
            "different tokens",
        ),
        (
            format!("--client-token short --worker-token {WORKER}"),
            "16 or more",
        ),
    ];
    cases.iter().for_each(|(flags, cause)| {
        kmac("coordinator", &words(flags))
            .current_dir(&dir)
            .fails(2, cause)
    });
}

#[test]
fn mutual_tls_admits_only_what_the_authority_signed() {
    let dir = tempfile::tempdir().unwrap();
    let save = |name: &str, pem: String| {
        std::fs::write(dir.path().join(name), pem)
            .map(|()| dir.path().join(name).display().to_string())
            .unwrap()
    };
    // An authority's certificate, and the flags for an identity that it has signed.
    let issue = |name: &str| {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params
            .distinguished_name
            .push(rcgen::DnType::CommonName, name);
        let (authority, key) = (
            CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap(),
            KeyPair::generate().unwrap(),
        );
        let certificate = CertificateParams::new(["127.0.0.1".to_owned()])
            .unwrap()
            .signed_by(&key, &authority)
            .unwrap();
        let identity = [
            "--tls-cert".into(),
            save(&format!("{name}.pem"), certificate.pem()),
            "--tls-key".into(),
            save(&format!("{name}.key"), key.serialize_pem()),
        ];
        (
            save(&format!("{name}.ca"), authority.pem()),
            identity.to_vec(),
        )
    };
    let ((our_ca, ours), (their_ca, theirs)) = (issue("ours"), issue("theirs"));
    let flags = |flag: &str, authority: &String, identity: &[String]| {
        [&[flag.to_owned(), authority.clone()], identity].concat()
    };
    let cluster = Cluster::start_in(
        tempfile::tempdir().unwrap(),
        flags("--tls-client-ca", &our_ca, &ours),
    );
    let good = flags("--tls-ca", &our_ca, &ours);
    let _worker = Process::start(&mut cluster.kmac("worker", &good));
    assert_eq!(
        cluster.kmac("solve -k 2", &laptops()).args(good).ok(),
        kmac("solve -k 2", &laptops()).ok()
    );
    for bad in [
        Vec::new(),
        flags("--tls-ca", &our_ca, &[]),
        flags("--tls-ca", &our_ca, &theirs),
        flags("--tls-ca", &their_ca, &ours),
    ] {
        cluster.kmac("jobs list", &bad).fails(1, "the coordinator");
    }
}
