//! The client's upload against a real coordinator that refuses every upload, or none.

use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use kmac_coordinator::{Config, Limits};
use kmac_engine::{Attribute, Decimal, Ids, Market, Preference, Table};
use kmac_proto::{Client, Connection, market_id};
use tonic::Code;

/// A made-up market of one attribute, whose products and customers both have these values.
fn market(values: &[i32]) -> Arc<Market> {
    let table = || {
        let column = values.iter().map(|&value| Decimal::from(value)).collect();
        Table::new(Ids::numbered(values.len()), vec![("a".into(), column)]).unwrap()
    };
    let attributes = vec![Attribute::new("a", Preference::Ideal)];
    Arc::new(Market::new(attributes, table(), table()).unwrap())
}

/// Runs a coordinator for as long as `test` takes. The runtime's end frees the state directory.
fn with_coordinator(dir: &Path, limits: Limits, test: impl AsyncFnOnce(Client)) {
    let free = TcpListener::bind("127.0.0.1:0").unwrap();
    let address: SocketAddr = free.local_addr().unwrap();
    drop(free);
    let config = Config::new(address, dir.to_owned()).with_limits(limits);
    let connect_and_test = async {
        let connection = Connection::new(address.to_string());
        loop {
            match Client::connect(&connection).await {
                Ok(client) => return test(client).await,
                Err(_) => tokio::time::sleep(Duration::from_millis(10)).await,
            }
        }
    };
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime.enable_all().build().unwrap();
    runtime
        .block_on(kmac_coordinator::serve(config, connect_and_test))
        .unwrap();
}

#[test]
fn a_market_is_sent_unless_that_very_one_is_stored() {
    let dir = tempfile::tempdir().unwrap();
    let stored = [market(&[1, 2]), market(&[1, 3]), market(&[1, 2, 3])];
    with_coordinator(dir.path(), Limits::default(), async |client| {
        for market in &stored {
            let uploaded = client.upload_market(market.clone()).await.unwrap();
            assert_eq!(uploaded.id, market_id(market));
        }
    });

    let no_uploads = Limits::default().with_upload_bytes(0);
    with_coordinator(dir.path(), no_uploads, async |client| {
        for market in &stored {
            let found = client.upload_market(market.clone()).await.unwrap();
            assert_eq!(found.id, market_id(market));
        }
        let same_shape = market(&[1, 4]);
        let other_shape = market(&[1]);
        for market in [same_shape, other_shape] {
            let refusal = client.upload_market(market).await.unwrap_err();
            assert_eq!(refusal.code(), Code::ResourceExhausted);
        }
    });
}
