//! The options that say how and where to search, and how to print the result.

use std::num::NonZeroUsize;

use kmac_engine::{Algorithm, DEFAULT_BATCH_SIZE, Method};
use kmac_present::Format;

use super::option::Takes::*;
use super::option::{Choice, Opt, Section, named, option, switch};
use super::{DEFAULT_ADDRESS, Request, values};

pub(super) const FORMAT: Opt =
    option("format", "FORMAT", OneOf(|| named(["table", "json", "csv"]), format))
        .help("How to print the result")
        .default(|| "table".into())
        .no_keyword();

pub(super) const SEARCH: Section = Section(Some("Search"), &[
    option("algorithm", "NAME", OneOf(algorithms, |r, place| r.settings.run.search.algorithm = Algorithm::ALL[place]))
        .help("How to find influence sets. All give the same answer; the default is by far the fastest, and only it \
               and brute take needs, budgets and categories")
        .default(|| Algorithm::default().to_string())
        .typed("str"),
    option("method", "NAME", OneOf(methods, |r, place| r.settings.run.search.method = Some(Method::ALL[place])))
        .help("How batch-rsa searches. Both give the same answer [default: chosen from a sample]"),
    option("batch-size", "N", Whole(1, None, batch_size))
        .help("Candidates in a batch. The search by customer always takes 1,024")
        .default(|| DEFAULT_BATCH_SIZE.to_string()),
]);

pub(super) const MACHINE: Section = Section(Some("Search"), &[
    option("threads", "N", Parsed("int", |r, text| values::threads(text).map(|count| r.settings.threads = Some(count))))
        .help("Threads for the work done here [default: one per CPU]"),
    switch("portable", |r| r.settings.run.search.portable = true)
        .help("Do not use the CPU's optional vector instructions, such as AVX2"),
    switch("stats", |r| r.settings.has_stats = true)
        .help("Print the time of each phase, the method and the paper's counters to standard error"),
]);

const COORDINATOR: Opt = option("coordinator", "URL", Text(|r, url| r.access.coordinator = Some(url))).no_keyword();

/// The cluster's options where a cluster is optional. `CLUSTER` is for questions that need one.
pub(super) const ANY_CLUSTER: Section =
    Section(Some("Cluster"), &[COORDINATOR.help("Run on this cluster instead of here. The result is the same")]);
pub(super) const CLUSTER: Section =
    Section(Some("Cluster"), &[COORDINATOR.help("The coordinator").default(|| DEFAULT_ADDRESS.into())]);

/// The options that go with either kind of cluster section.
pub(super) const CREDENTIALS: &[Section] = &[TOKEN, TLS, PATIENCE];

const TOKEN: Section = Section(Some("Cluster"), &[
    option("client-token", "TOKEN", Text(|r, token| r.access.token = Some(token)))
        .help("The clients' token. Other users can see a flag, so prefer KMAC_CLIENT_TOKEN or the file")
        .in_python("The token for the coordinator [default: KMAC_CLIENT_TOKEN]"),
    option("client-token-file", "FILE", Path(|r, path| r.access.token_file = Some(path)))
        .help("A file that holds the clients' token")
        .in_python("A file that holds it [default: KMAC_CLIENT_TOKEN_FILE]"),
]);

pub(super) const TLS: Section = Section(Some("Cluster"), &[
    option("tls-ca", "FILE", Path(|r, path| r.access.tls_ca = Some(path)))
        .help("The PEM certificate of the authority that signed the coordinator's certificate \
               [default: the system's authorities]")
        .in_python("The PEM certificate of the authority to trust [default: KMAC_TLS_CA]"),
    option("tls-cert", "FILE", Path(|r, path| r.access.tls_cert = Some(path)))
        .help("Our PEM certificate, for mutual TLS")
        .in_python("Our PEM certificate, for mutual TLS [default: KMAC_TLS_CERT]")
        .needs("tls-key"),
    option("tls-key", "FILE", Path(|r, path| r.access.tls_key = Some(path)))
        .help("Its PEM key")
        .in_python("Its PEM key [default: KMAC_TLS_KEY]")
        .needs("tls-cert"),
]);

const PATIENCE: Section = Section(Some("Cluster"), &[
    option("patience", "SECONDS", Span(|r, span| r.access.patience = Some(span)))
        .help("How long to keep retrying after losing the coordinator. If you give it, kmac also waits this long \
               for the first connection [default: 120]"),
]);

pub(super) const DEADLINE: Opt = option("deadline", "SPAN", Span(|r, span| r.settings.deadline = Some(span)));

pub(super) const CLUSTER_DEADLINE: Section = Section(Some("Cluster"), &[
    DEADLINE
        .help("Fail the cluster's job if it has not ended after this long. An exact search instead returns its \
               best lineup so far")
        .needs("coordinator"),
]);

fn format(request: &mut Request, place: usize) {
    request.format = [Format::Table, Format::Json, Format::Csv][place];
}

fn algorithms() -> Vec<Choice> {
    named(Algorithm::ALL.iter().map(|one| one.name()))
}

fn methods() -> Vec<Choice> {
    named(Method::ALL.iter().map(|one| one.name()))
}

fn batch_size(request: &mut Request, size: usize) {
    request.settings.run.search.batch_size = NonZeroUsize::new(size).unwrap_or(DEFAULT_BATCH_SIZE);
}
