//! Documents from Tokio's `AsyncRead`. Nothing here needs a runtime.

use std::future::poll_fn;
use std::io;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, ReadBuf};

use super::{ValidatingReader, Validator};
use crate::Error;

/// The task yields after this many bytes, so that a reader which is always ready does not starve other tasks.
const BYTES_PER_POLL: usize = 256 << 10;

impl Validator {
    /// [`validate_reader`](Self::validate_reader) for Tokio. It needs the `tokio` feature.
    ///
    /// The work is done in the task, which yields now and then. If the future is dropped early, the
    /// document stays unfinished: [`reset`](Self::reset) before you [`feed`](Self::feed) another.
    pub async fn validate_async_reader(&mut self, reader: impl AsyncRead) -> Result<(), Error> {
        self.reset();
        let mut reader = pin!(reader);
        poll_fn(|context| {
            let mut taken = 0;
            while taken < BYTES_PER_POLL {
                let mut buffer = ReadBuf::new(self.buffer());
                match ready!(reader.as_mut().poll_read(context, &mut buffer)) {
                    Ok(()) => {}
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => break,
                    Err(error) => return Poll::Ready(Err(self.broken(&error))),
                }
                let length = buffer.filled().len();
                if let Some(verdict) = self.take_buffered(length) {
                    return Poll::Ready(verdict);
                }
                taken += length;
            }
            context.waker().wake_by_ref();
            Poll::Pending
        })
        .await
    }
}

impl<R: AsyncRead + Unpin> AsyncRead for ValidatingReader<R> {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        if let Some(end) = this.end() {
            return Poll::Ready(end);
        }
        // A read into a full buffer gives no bytes, which must not be taken for the end of the input.
        if buffer.remaining() == 0 {
            return Poll::Ready(Ok(()));
        }
        let start = buffer.filled().len();
        ready!(Pin::new(&mut this.reader).poll_read(context, buffer))?;
        // A read that fails gives no bytes.
        Poll::Ready(this.pass(&buffer.filled()[start..]).inspect_err(|_| buffer.set_filled(start)))
    }
}
