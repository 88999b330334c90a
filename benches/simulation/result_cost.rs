//! What one result costs a real coordinator: from cutting its task to its commit.
//!
//! A mock worker in the same process answers at once, so the job runs as fast as the coordinator
//! can. The mock's own work is counted too.

use std::net::TcpListener;
use std::sync::Arc;
use std::time::{Duration, Instant};

use kmac_coordinator::{Config, serve};
use kmac_engine::codec::encode_sets;
use kmac_engine::{Attribute, Decimal, Ids, InfluenceSet, Market, Preference, Table};
use kmac_node::level;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::v1::work_request::Message as Up;
use kmac_proto::v1::work_response::Message as Down;
use kmac_proto::v1::worker_service_client::WorkerServiceClient;
use kmac_proto::{Client, Connection, message, v1};
use tokio::sync::{mpsc, oneshot};
use tokio_stream::wrappers::UnboundedReceiverStream;

const RESULTS: u32 = 2000;
const ATTRIBUTES: [&str; 3] = ["a", "b", "c"];
/// Each made-up set has this many customers, which are all there are.
const CUSTOMERS: u32 = 100;

/// The time per result of this many candidates.
pub(crate) fn measure(candidates: u32) -> Duration {
    let state = tempfile::tempdir().unwrap();
    let address = TcpListener::bind("127.0.0.1:0").and_then(|free| free.local_addr());
    let address = address.unwrap();
    let config = Config::new(address, state.path().into());
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let connection = Connection::new(address.to_string());
        tokio::select! {
            outcome = serve(config, std::future::pending()) => panic!("{outcome:?}"),
            took = run_job(connection, candidates) => took / RESULTS,
        }
    })
}

fn table(rows: u32) -> Table {
    let mut columns = Vec::new();
    for (name, step) in ATTRIBUTES.into_iter().zip([1, 7919, 104_729]) {
        let value = |row| Decimal::from((u64::from(row) * step % 1_000_000) as i32);
        columns.push((name.to_owned(), (0..rows).map(value).collect()));
    }
    Table::new(Ids::numbered(rows as usize), columns).unwrap()
}

/// The time from the job's first task to its end.
async fn run_job(connection: Connection, batch_size: u32) -> Duration {
    let client = loop {
        match Client::connect(&connection).await {
            Ok(client) => break client,
            Err(_) => tokio::time::sleep(Duration::from_millis(10)).await,
        }
    };
    let attributes = ATTRIBUTES.map(|name| Attribute::new(name, Preference::Ideal));
    let market = Market::new(attributes.into(), table(1), table(CUSTOMERS)).unwrap();
    let request = message!(v1::SubmitJobRequest {
        market_id: client.upload_market(Arc::new(market)).await.unwrap().id,
        source: Some(Source::Candidates((&table(RESULTS * batch_size)).into())),
        settings: Some(message!(v1::SearchSettings {
            batch_size,
            method: v1::Method::ByCandidate.into()
        })),
    });
    let job = client.submit(request).await.unwrap();
    let (report, began) = oneshot::channel();
    tokio::spawn(answer_at_once(connection, batch_size, report));
    client.wait(&job.id, |_| {}).await.unwrap();
    began.await.unwrap().elapsed()
}

/// Reports when the first whole task came.
async fn answer_at_once(connection: Connection, batch_size: u32, began: oneshot::Sender<Instant>) {
    let (outbox, said) = mpsc::unbounded_channel();
    let say = |message| _ = outbox.send(message!(v1::WorkRequest { message }));
    say(Some(Up::Hello(message!(v1::Hello {
        threads: 64,
        level: level::CURRENT
    }))));
    let mut service = WorkerServiceClient::new(connection.open().await.unwrap());
    let orders = service.work(UnboundedReceiverStream::new(said)).await;
    let mut orders = orders.unwrap().into_inner();
    let set = encode_sets(&[InfluenceSet::from_iter(0..CUSTOMERS)]);
    let mut began = Some(began);
    while let Ok(Some(order)) = orders.message().await {
        let Some(Down::Task(task)) = order.message else {
            say(None);
            continue;
        };
        let rows = task.candidates.as_ref().map_or(0, |table| table.row_count);
        if let Some(began) = began.take_if(|_| rows == batch_size) {
            _ = began.send(Instant::now());
        }
        // It claims to be slow, so that every task stays one batch.
        let mut output = message!(v1::Output {
            task_id: task.id,
            last: true,
            search_time: Duration::from_secs(1).try_into().ok(),
        });
        output.sets = set.repeat(rows as usize);
        say(Some(Up::Started(task.id)));
        say(Some(Up::Output(output)));
    }
}
