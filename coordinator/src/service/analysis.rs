//! `AnalysisService`.

use kmac_engine::{Cancel, Table};
use kmac_job::{Job, Question, Run};
use kmac_node::CancelOnDrop;
use kmac_proto::v1::analysis_service_server::AnalysisService;
use kmac_proto::{FieldError, v1};
use tonic::{Request, Response, Status};

use super::Service;
use super::guards::open;
use super::reply::Reply;
use crate::accounts::Account;
use crate::cpu::{Lane, apart};
use crate::markets::Waiter;
use crate::memory::need;
use crate::status::refused;

#[tonic::async_trait]
impl AnalysisService for Service {
    async fn explain(&self, request: Request<v1::ExplainRequest>) -> Reply<v1::ExplainResponse> {
        let (caller, request) = open(request);
        let market = self.markets.find(&caller.owner, &request.market_id).await?;
        let bytes = need::explanation(&market);
        let answer = self.analyse(&caller, &market, bytes, |job, run| {
            explain(job, request, run)
        });
        answer.await.map(Response::new)
    }

    async fn get_skyline(
        &self,
        request: Request<v1::GetSkylineRequest>,
    ) -> Reply<v1::GetSkylineResponse> {
        let (caller, request) = open(request);
        let market = self.markets.find(&caller.owner, &request.market_id).await?;
        let skyline =
            move |job: Job, run: &Run| job.skyline(&request.customer_id, run).map_err(refused);
        let answer = self.analyse(&caller, &market, need::explanation(&market), skyline);
        answer.await.map(Response::new)
    }
}

impl Service {
    /// Answers a question about a market. `bytes` is the memory that it needs besides the market.
    pub(super) async fn analyse<A: Send + 'static>(
        &self,
        caller: &Account,
        market: &v1::Market,
        bytes: u64,
        answer: impl FnOnce(Job, &Run) -> Result<A, Status> + Send + 'static,
    ) -> Result<A, Status> {
        let place = caller.cpu.analysis_place()?;
        let turn = caller.cpu.turn(Lane::Analysis).await;
        let memory = self.memory.work.take_soon(bytes, "the analysis").await?;
        let job = Job::on_index(self.markets.prepared(market, Waiter::Call).await?);
        let stop = CancelOnDrop(Cancel::default());
        let run = Run::default().with_cancel(stop.0.clone());
        let answered = apart(Lane::Analysis, move || {
            let _held = (place, turn, memory);
            answer(job, &run)
        });
        answered?.await
    }
}

fn explain(
    job: Job,
    request: v1::ExplainRequest,
    run: &Run,
) -> Result<v1::ExplainResponse, Status> {
    let wire = request.candidate.unwrap_or_default();
    let warnings = wire.check_against("candidate", job.market().attributes())?;
    let table = Table::try_from(&wire).map_err(|error| error.within("candidate"))?;
    if table.len() != 1 {
        return Err(FieldError::new("candidate", "it must have exactly one row").into());
    }
    let mut question = Question::about(table.ids().get(0));
    question.customer = request.customer_id;
    if request.limit > 0 {
        question.limit = request.limit;
    }
    let job = job.with_candidates(table);
    let mut answer = job.explain(&question, run).map_err(refused)?;
    answer.warnings.extend(warnings);
    Ok(answer)
}
