//! The client against a mock of a coordinator that knows no limits, distances or grades.

use kmac_engine::Limit;
use kmac_proto::v1::market_service_server::{MarketService, MarketServiceServer};
use kmac_proto::{Client, Connection, MarketBuilder, market_id, message, v1};
use tonic::codegen::BoxStream;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic::{Code, Request, Response, Status, Streaming};

use crate::made_up::{MadeUp, rows};

type Reply<T> = Result<Response<T>, Status>;

struct Old {
    /// What its list says. A newer coordinator may have answered that call.
    newest_format: u32,
}

#[tonic::async_trait]
impl MarketService for Old {
    type DownloadMarketStream = BoxStream<v1::DownloadMarketResponse>;

    async fn upload_market(
        &self,
        request: Request<Streaming<v1::UploadMarketRequest>>,
    ) -> Reply<v1::UploadMarketResponse> {
        let mut pieces = request.into_inner();
        let mut builder = MarketBuilder::default();
        while let Some(mut data) = pieces.message().await?.and_then(|piece| piece.data) {
            for attribute in &mut data.attributes {
                attribute.limit = 0;
                attribute.within.clear();
                attribute.grades.clear();
            }
            builder.add(&data)?;
        }
        let id = market_id(&builder.finish()?);
        let market = Some(message!(v1::Market { id }));
        Ok(Response::new(message!(v1::UploadMarketResponse { market })))
    }

    async fn list_markets(
        &self,
        _: Request<v1::ListMarketsRequest>,
    ) -> Reply<v1::ListMarketsResponse> {
        let newest_format = self.newest_format;
        Ok(Response::new(message!(v1::ListMarketsResponse {
            newest_format
        })))
    }

    async fn get_market(&self, _: Request<v1::GetMarketRequest>) -> Reply<v1::GetMarketResponse> {
        Err(Status::not_found("it keeps nothing"))
    }

    async fn download_market(
        &self,
        _: Request<v1::DownloadMarketRequest>,
    ) -> Reply<Self::DownloadMarketStream> {
        Err(Status::not_found("it keeps nothing"))
    }

    async fn delete_market(
        &self,
        _: Request<v1::DeleteMarketRequest>,
    ) -> Reply<v1::DeleteMarketResponse> {
        Err(Status::not_found("it keeps nothing"))
    }
}

#[tokio::test]
async fn a_market_that_would_be_misread_is_not_taken_for_stored() {
    let classic = MadeUp::classic("6");
    let mut limited = classic.clone();
    limited.attributes[0].limit = Some(Limit::AtLeast);
    limited.customers = rows(&["7"]);
    for newest_format in [0, 2] {
        let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap();
        let connection = Connection::new(incoming.local_addr().unwrap().to_string());
        let service = MarketServiceServer::new(Old { newest_format });
        tokio::spawn(Server::builder().serve_with_incoming(service, incoming));
        let client = Client::connect(&connection).await.unwrap();

        let stored = client.upload_market(classic.market()).await.unwrap();
        assert_eq!(stored.id, market_id(&classic.market()));
        let refusal = client.upload_market(limited.market()).await.unwrap_err();
        assert_eq!(refusal.code(), Code::FailedPrecondition);
        assert!(refusal.message().contains("older release"));
    }
}
