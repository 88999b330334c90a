//! `AnalysisService`.

use kmac_engine::{Cancel, Index};
use kmac_proto::shared::{CancelOnDrop, answers};
use kmac_proto::v1;
use kmac_proto::v1::analysis_service_server::AnalysisService;
use tonic::{Request, Response, Status};

use super::{Reply, Service};
use crate::status::blocking;

#[tonic::async_trait]
impl AnalysisService for Service {
    async fn explain(&self, request: Request<v1::ExplainRequest>) -> Reply<v1::ExplainResponse> {
        self.analyse(
            request.get_ref().market_id.clone(),
            request.into_inner(),
            answers::explain,
        )
        .await
    }

    async fn get_skyline(
        &self,
        request: Request<v1::GetSkylineRequest>,
    ) -> Reply<v1::GetSkylineResponse> {
        self.analyse(
            request.get_ref().market_id.clone(),
            request.into_inner(),
            answers::skyline,
        )
        .await
    }
}

impl Service {
    async fn analyse<Q: Send + 'static, A: Send + 'static>(
        &self,
        market_id: String,
        request: Q,
        answer: fn(&Index, &Q, &Cancel) -> Result<A, Status>,
    ) -> Reply<A> {
        let turn = self.0.admit_analysis().await?;
        let (index, cancel) = (self.0.index(&market_id).await?, Cancel::default());
        let _stop = CancelOnDrop(cancel.clone());
        blocking(move || answer(&index, &request, &cancel).inspect(|_| drop(turn)))
            .await
            .map(Response::new)
    }
}
