//! Accepts connections. `axum::serve` would too, but with no bound on their number, buffers or age.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio::time::sleep;

use crate::log::log;

/// Bounds a request's headers, and each piece of its body, and so how long one piece keeps a thread busy.
const BUFFER_BYTES: usize = 64 << 10;
/// A connection is closed after this many timeouts. Otherwise a client that reads no answers could stay for ever.
const LIFE_IN_TIMEOUTS: u32 = 10;

/// Serves until `stop` is ready, and then lets the requests that have begun finish.
pub async fn serve(
    listener: TcpListener,
    router: Router,
    most: u16,
    timeout: Duration,
    stop: impl Future<Output = ()>,
) {
    let seats = Arc::new(Semaphore::new(most.into()));
    let (stopping, stopped) = watch::channel(());
    let accept = async {
        while let Ok(seat) = seats.clone().acquire_owned().await {
            match listener.accept().await {
                Ok((stream, _)) => {
                    let connection = converse(stream, router.clone(), timeout, stopped.clone());
                    tokio::spawn(async move {
                        connection.await;
                        drop(seat);
                    });
                }
                // Such errors are transient, as when the process has run out of file descriptors.
                Err(error) => {
                    log(format_args!("cannot accept a connection: {error}"));
                    sleep(Duration::from_millis(100)).await;
                }
            }
        }
    };
    tokio::select! {
        () = accept => {}
        () = stop => {}
    }
    drop((listener, stopping));
    log("stopping");
    _ = seats.acquire_many(most.into()).await;
}

async fn converse(stream: TcpStream, router: Router, timeout: Duration, mut stopped: watch::Receiver<()>) {
    _ = stream.set_nodelay(true);
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(timeout)
            .max_buf_size(BUFFER_BYTES)
            .half_close(true)
            .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router))
    );
    tokio::select! {
        _ = &mut connection => return,
        _ = stopped.changed() => {}
        () = sleep(timeout * LIFE_IN_TIMEOUTS) => {}
    }
    connection.as_mut().graceful_shutdown();
    // Time for the last request's headers, body and answer.
    _ = tokio::time::timeout(3 * timeout, connection).await;
}
