//! `AnalysisService`.

use kmac_engine::{Cancel, Table};
use kmac_job::{Job, Question, Run};
use kmac_node::CancelOnDrop;
use kmac_proto::v1::analysis_service_server::AnalysisService;
use kmac_proto::{FieldError, v1};
use tonic::{Request, Response, Status};

use super::Service;
use super::reply::Reply;
use crate::spawn::blocking;
use crate::status::refused;

#[tonic::async_trait]
impl AnalysisService for Service {
    async fn explain(&self, request: Request<v1::ExplainRequest>) -> Reply<v1::ExplainResponse> {
        let request = request.into_inner();
        let market_id = request.market_id.clone();
        self.analyse(&market_id, |job, run| explain(job, request, run))
            .await
    }

    async fn get_skyline(
        &self,
        request: Request<v1::GetSkylineRequest>,
    ) -> Reply<v1::GetSkylineResponse> {
        let v1::GetSkylineRequest {
            market_id,
            customer_id,
            ..
        } = request.into_inner();
        self.analyse(&market_id, move |job, run| {
            job.skyline(&customer_id, run).map_err(refused)
        })
        .await
    }
}

impl Service {
    async fn analyse<A: Send + 'static>(
        &self,
        market_id: &str,
        answer: impl FnOnce(Job, &Run) -> Result<A, Status> + Send + 'static,
    ) -> Reply<A> {
        let turn = self.cpu.analysis_turn().await?;
        let job = Job::on_index(self.markets.index(market_id).await?);
        let stop = CancelOnDrop(Cancel::default());
        let run = Run::default().with_cancel(stop.0.clone());
        let answered = blocking(move || {
            let _turn = turn;
            answer(job, &run)
        });
        answered.await.map(Response::new)
    }
}

fn explain(
    job: Job,
    request: v1::ExplainRequest,
    run: &Run,
) -> Result<v1::ExplainResponse, Status> {
    let table = Table::try_from(&request.candidate.unwrap_or_default())
        .map_err(|error| error.within("candidate"))?;
    if table.len() != 1 {
        return Err(FieldError::new("candidate", "it must have exactly one row").into());
    }
    let mut question = Question::about(table.ids().get(0));
    question.customer = request.customer_id;
    if request.limit > 0 {
        question.limit = request.limit;
    }
    let job = job.with_candidates(table);
    job.explain(&question, run).map_err(refused)
}
