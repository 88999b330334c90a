//! Runs a job's questions on a cluster, through blocking calls. The command and the Python package
//! share this module. It is not part of the stable API.

/// Makes the unary call `service.method(request)`, and retries while the coordinator is unreachable
/// or busy.
macro_rules! call {
    ($remote:ident, $service:ident.$method:ident($request:expr)) => {{
        let (client, request) = (&$remote.client, $request);
        let once = || async { client.$service().$method(Clone::clone(&request)).await };
        $remote.run(client.retry(once))
    }};
}

mod again;
mod ask;
mod follow;
mod sets;
mod spool;
mod stored;

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::{Duration, Instant};

use kmac_engine::Cancel;
use kmac_proto::{Client, ConnectError, Connection, v1};
use tokio::runtime::{Builder, Runtime};
use tonic::{Code, Status};

pub use self::again::Stored;
pub use self::follow::Event;
pub use self::sets::{Customers, Parts};
pub use self::spool::Spool;
use crate::error::JobError;
use crate::failure::{Failure, Outcome};
use crate::run::Run;

/// The pause between attempts to reach a coordinator that is away at the start.
const DIAL_PAUSE: Duration = Duration::from_millis(250);
/// How often a `Cancel` flag is polled, since raising it wakes no task.
const FLAG_PAUSE: Duration = Duration::from_millis(100);

/// A connection to a coordinator, and how jobs run on it. Clones share the connection.
#[derive(Clone)]
pub struct Remote {
    threads: Arc<Threads>,
    pub client: Client,
    run: Run,
    deadline: Option<Duration>,
    watcher: Arc<dyn Fn(Event) + Send + Sync>,
}

/// A runtime that ends without waiting for its threads, which a forked process would not have.
struct Threads(Option<Runtime>);

impl Remote {
    /// Connects, and checks the token. With `waits`, it retries an unreachable coordinator for the
    /// connection's patience; otherwise it fails at once. A wrong token always fails at once.
    pub fn connect(connection: &Connection, waits: bool, cancel: &Cancel) -> Outcome<Self> {
        let threads = Threads::start()?;
        let patience = if waits {
            connection.patience
        } else {
            Duration::ZERO
        };
        let client = threads.block_unless(raised(cancel), async {
            let client = dial(connection, patience).await?;
            let request = v1::ListWorkersRequest::default();
            let greet = || async { client.cluster().list_workers(request).await };
            let greeted = if waits {
                client.retry(greet).await.map(drop)
            } else {
                greet().await.map(drop)
            };
            match greeted {
                Err(status) if status.code() != Code::Unimplemented => Err(status.into()),
                _ => Ok(client),
            }
        })?;
        Ok(Self {
            threads: Arc::new(threads),
            client,
            run: Run::default(),
            deadline: None,
            watcher: Arc::new(|_| {}),
        })
    }

    kmac_engine::setters! {
        /// Takes the search settings and the flags that stop a job from this run.
        with_run(run: Run) => run = run;
        /// Gives the jobs that it submits this deadline.
        with_deadline(deadline: Option<Duration>) => deadline = deadline;
        /// Calls `watcher`, from within the runtime, with the events of each job that is submitted
        /// and waited for.
        with_watcher(watcher: impl Fn(Event) + Send + Sync + 'static)
            => watcher = Arc::new(watcher);
    }

    /// Waits for a call, unless the run is cancelled first.
    pub fn run<T>(&self, call: impl Future<Output = Result<T, Status>>) -> Outcome<T> {
        let cancelled = raised(self.run.cancel());
        self.threads
            .block_unless(cancelled, async { Ok(call.await?) })
    }
}

impl Threads {
    /// A thread of its own keeps the connection answering pings while the caller reads files.
    fn start() -> Outcome<Self> {
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build();
        Ok(Self(Some(runtime.map_err(Failure::no_threads)?)))
    }

    /// Does work, unless `cancelled` completes first.
    fn block_unless<T>(
        &self,
        cancelled: impl Future<Output = ()>,
        work: impl Future<Output = Outcome<T>>,
    ) -> Outcome<T> {
        let mut outcome = Err(JobError::Cancelled.into());
        self.race(pin!(cancelled), pin!(async { outcome = work.await }));
        outcome
    }

    /// Runs two futures until either completes. It is not generic, so that the runtime's code is
    /// compiled once for all calls.
    fn race(
        &self,
        first: Pin<&mut dyn Future<Output = ()>>,
        second: Pin<&mut dyn Future<Output = ()>>,
    ) {
        let runtime = self.0.as_ref().expect("only a drop takes it");
        runtime.block_on(async {
            tokio::select! {
                biased;
                () = first => {}
                () = second => {}
            }
        });
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

async fn raised(flag: &Cancel) {
    while !flag.is_cancelled() {
        tokio::time::sleep(FLAG_PAUSE).await;
    }
}

async fn dial(connection: &Connection, patience: Duration) -> Result<Client, ConnectError> {
    let began = Instant::now();
    loop {
        match Client::connect(connection).await {
            Err(ConnectError::Unreachable { .. }) if began.elapsed() < patience => {
                tokio::time::sleep(DIAL_PAUSE).await;
            }
            outcome => return outcome,
        }
    }
}
