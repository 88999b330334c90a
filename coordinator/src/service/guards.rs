//! Refuses a request without the right token before its body is read.

use std::sync::Arc;

use kmac_proto::Token;
use prometheus_client::metrics::counter::Counter;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::{Request, Status};

use crate::accounts::{Account, Accounts};

#[derive(Clone)]
pub(super) struct ClientGuard {
    pub(super) accounts: Arc<Accounts>,
    pub(super) refused: Counter,
}

#[derive(Clone)]
pub(super) struct WorkerGuard {
    pub(super) token: Option<Token>,
    pub(super) refused: Counter,
}

impl ClientGuard {
    pub(super) fn before<S>(&self, service: S) -> InterceptedService<S, Self> {
        InterceptedService::new(service, self.clone())
    }
}

impl Interceptor for ClientGuard {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let account = self.accounts.admit(request.metadata());
        let account = account.ok_or_else(|| refuse(&self.refused))?;
        request.extensions_mut().insert(account.clone());
        Ok(request)
    }
}

impl Interceptor for WorkerGuard {
    fn call(&mut self, request: Request<()>) -> Result<Request<()>, Status> {
        match &self.token {
            Some(token) if !token.admits(request.metadata()) => Err(refuse(&self.refused)),
            _ => Ok(request),
        }
    }
}

fn refuse(refused: &Counter) -> Status {
    refused.inc();
    Status::unauthenticated(
        "the bearer token is missing or wrong; clients and workers each have their own",
    )
}

/// Splits a request that has passed a [`ClientGuard`] into the caller's account and the message.
pub(super) fn open<T>(request: Request<T>) -> (Arc<Account>, T) {
    let caller = request.extensions().get::<Arc<Account>>().cloned();
    (
        caller.expect("every service for clients is guarded"),
        request.into_inner(),
    )
}
