//! Accepts a limited number of connections, and closes idle ones to make room for new ones.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Sleep, sleep, timeout};
use tokio_util::sync::{CancellationToken, WaitForCancellationFutureOwned};
use tonic::transport::server::Connected;

use crate::sync::lock;

/// In every protocol served here the client sends first. A connection that has sent nothing after
/// this long is dropped.
const FIRST_WORD: Duration = Duration::from_secs(10);
/// A connection has this long for its handshake, or between two calls, before it counts as idle.
const GRACE: Duration = Duration::from_millis(500);
/// The wait before another try at accepting, or at making room.
const PAUSE: Duration = Duration::from_millis(100);
/// A lasting condition is logged this often.
const WARNING_INTERVAL: Duration = Duration::from_secs(30);

/// A socket that listens.
#[derive(Debug)]
pub struct Listener {
    socket: TcpListener,
    limit: usize,
    places: Arc<Semaphore>,
    open: Vec<Weak<Usage>>,
    is_stuck: Arc<AtomicBool>,
    warned: Option<Instant>,
}

/// How one connection is used.
#[derive(Debug)]
pub struct Usage {
    /// The calls under way, and when that last changed.
    calls: Mutex<(usize, Instant)>,
    close: CancellationToken,
}

/// Keeps its connection from counting as idle.
#[derive(Debug)]
pub struct Call(Arc<Usage>);

/// An accepted connection.
#[derive(Debug)]
pub struct Socket {
    stream: TcpStream,
    usage: Arc<Usage>,
    closed: Pin<Box<WaitForCancellationFutureOwned>>,
    first_word: Option<Pin<Box<Sleep>>>,
    _place: OwnedSemaphorePermit,
}

impl Listener {
    /// It keeps at most `limit` connections open, and one more that waits.
    pub fn new(socket: TcpListener, limit: usize) -> Self {
        Self {
            socket,
            limit,
            places: Arc::new(Semaphore::new(limit.clamp(1, Semaphore::MAX_PERMITS))),
            open: Vec::new(),
            is_stuck: Arc::default(),
            warned: None,
        }
    }

    /// A flag that is raised while a new connection cannot be served.
    pub fn is_stuck(&self) -> Arc<AtomicBool> {
        self.is_stuck.clone()
    }

    /// The next connection.
    pub async fn next(&mut self) -> (Socket, SocketAddr) {
        let (stream, peer) = loop {
            match self.socket.accept().await {
                Ok(accepted) => break accepted,
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                Err(error) => {
                    self.make_room(&format!("cannot accept a connection: {error}"));
                    sleep(PAUSE).await;
                    self.is_stuck.store(false, Ordering::Relaxed);
                }
            }
        };
        let place = self.place().await;
        _ = stream.set_nodelay(true);
        let usage = Arc::new(Usage {
            calls: Mutex::new((0, Instant::now())),
            close: CancellationToken::new(),
        });
        self.open.retain(|usage| usage.strong_count() > 0);
        self.open.push(Arc::downgrade(&usage));
        let socket = Socket {
            stream,
            closed: Box::pin(usage.close.clone().cancelled_owned()),
            usage,
            first_word: Some(Box::pin(sleep(FIRST_WORD))),
            _place: place,
        };
        (socket, peer)
    }

    async fn place(&mut self) -> OwnedSemaphorePermit {
        loop {
            if self.places.available_permits() == 0 {
                self.make_room(&format!("all {} connections are taken", self.limit));
            }
            if let Ok(Ok(place)) = timeout(PAUSE, self.places.clone().acquire_owned()).await {
                self.is_stuck.store(false, Ordering::Relaxed);
                return place;
            }
        }
    }

    /// Closes the connection that has been idle the longest.
    fn make_room(&mut self, why: &str) {
        let open = self.open.iter().filter_map(Weak::upgrade);
        let idle = open.filter_map(|usage| Some((usage.idle_time()?, usage)));
        let longest = idle.max_by_key(|(time, _)| *time);
        self.is_stuck.store(longest.is_none(), Ordering::Relaxed);
        if let Some((_, usage)) = longest {
            usage.close.cancel();
        }
        if self
            .warned
            .is_none_or(|at| at.elapsed() >= WARNING_INTERVAL)
        {
            self.warned = Some(Instant::now());
            let address = self.socket.local_addr().map(|own| own.to_string()).ok();
            tracing::warn!(port = address, "{why}; idle ones are closed to make room");
        }
    }
}

impl Usage {
    /// Begins a call.
    pub fn call(self: &Arc<Self>) -> Call {
        lock(&self.calls).0 += 1;
        Call(self.clone())
    }

    fn idle_time(&self) -> Option<Duration> {
        let (calls, since) = *lock(&self.calls);
        let time = since.elapsed();
        (calls == 0 && time >= GRACE && !self.close.is_cancelled()).then_some(time)
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let mut calls = lock(&self.0.calls);
        *calls = (calls.0 - 1, Instant::now());
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.closed.as_mut().poll(context).is_ready() {
            return Poll::Ready(Err(io::ErrorKind::ConnectionAborted.into()));
        }
        let read = Pin::new(&mut self.stream).poll_read(context, buffer);
        if read.is_ready() {
            self.first_word = None;
        }
        if let Some(deadline) = &mut self.first_word {
            ready!(deadline.as_mut().poll(context));
            return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
        }
        read
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

impl Connected for Socket {
    type ConnectInfo = Arc<Usage>;

    fn connect_info(&self) -> Arc<Usage> {
        self.usage.clone()
    }
}

impl axum::serve::Listener for Listener {
    type Io = Socket;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Socket, SocketAddr) {
        self.next().await
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.socket.local_addr()
    }
}
