//! `BackupService`.

use kmac_proto::v1::backup_service_server::BackupService;
use kmac_proto::{message, v1};
use tonic::{Request, Status};

use super::Service;
use super::guards::open;
use super::reply::{Reply, Stream, send_soon, stream};
use crate::spawn::blocking;
use crate::store::Snapshot;

#[tonic::async_trait]
impl BackupService for Service {
    type BackupStream = Stream<v1::BackupResponse>;

    async fn backup(&self, request: Request<v1::BackupRequest>) -> Reply<Self::BackupStream> {
        let (caller, _) = open(request);
        if !caller.owner.is_operator() {
            let message = "a backup holds every team's data, so it takes the operator's token";
            return Err(Status::permission_denied(message));
        }
        let store = self.store.clone();
        let mut snapshot = blocking(move || Ok(Snapshot::take(store)?)).await?;
        tracing::info!("backup begun");
        stream((), |outbox| async move {
            loop {
                let next;
                (next, snapshot) = blocking(move || Ok((snapshot.read()?, snapshot))).await?;
                let Some((path, piece)) = next else {
                    return Ok(());
                };
                send_soon(&outbox, message!(v1::BackupResponse { path, piece })).await?;
            }
        })
    }
}
