//! Documents from readers and files, and through writers.

use std::io::{self, Read, Write};

use fastrand::Rng;
use xsdjit::{DiagnosticKind, Error, ErrorKind};

use crate::fixture::{Folder, INVALID, VALID, edited, faults, long_order, order, utf16};

/// Gives bytes in pieces of random lengths, and is often interrupted. It may fail in place of ending.
struct Unsteady<'a> {
    rest: &'a [u8],
    fails: bool,
    rng: Rng,
}

fn unsteady(rest: &[u8], fails: bool) -> Unsteady<'_> {
    Unsteady { rest, fails, rng: Rng::with_seed(rest.len() as u64) }
}

impl Read for Unsteady<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.rng.usize(1..50).min(buffer.len());
        match self.rng.u8(..3) {
            0 => Err(io::ErrorKind::Interrupted.into()),
            _ if self.fails && self.rest.is_empty() => Err(io::Error::other("the line is dead")),
            _ => self.rest.read(&mut buffer[..length]),
        }
    }
}

/// Two valid ones, and then each way to fail.
fn documents() -> [Vec<u8>; 6] {
    let malformed = edited("</item>", "</meti>");
    [
        long_order(3).into(),
        utf16(VALID, u16::to_be_bytes),
        INVALID.into(),
        malformed.into(),
        VALID[..300].into(),
        Vec::new(),
    ]
}

fn verdict_in(error: io::Error) -> Error {
    assert_eq!(error.kind(), io::ErrorKind::InvalidData);
    error.downcast().unwrap()
}

#[test]
fn a_reader_gets_the_verdict_of_the_whole() {
    let schema = order().build().unwrap();
    let mut validator = schema.validator();
    for document in documents() {
        validator.feed(b"<unfinished").unwrap();
        assert_eq!(validator.validate_reader(unsteady(&document, false)), schema.validate(&document));
        assert_eq!(validator.feed(VALID.as_bytes()).and(validator.finish()), Ok(()));
    }
}

#[test]
fn a_reader_is_left_once_the_verdict_is_known() {
    let endless = "<a></b>".as_bytes().chain(io::repeat(b' '));
    let error = order().build().unwrap().validator().validate_reader(endless).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Malformed);
}

#[test]
fn a_failing_reader_gives_an_io_error_after_what_was_found() {
    let schema = order().build().unwrap();
    let mut validator = schema.validator();
    for document in [VALID, INVALID] {
        let error = validator.validate_reader(unsteady(document.as_bytes(), true)).unwrap_err();
        let (cause, before) = error.diagnostics().split_last().unwrap();
        assert_eq!((error.kind(), cause.kind()), (ErrorKind::Io, DiagnosticKind::Io));
        assert_eq!(cause.message(), "cannot read the input: the line is dead");
        assert_eq!(before.len(), faults(schema.validate(document.as_bytes())).len());
        assert_eq!(validator.feed(VALID.as_bytes()).and(validator.finish()), Ok(()));
    }
}

#[test]
fn writing_is_feeding() {
    let schema = order().build().unwrap();
    let mut validator = schema.validator();
    for document in documents() {
        let copied = io::copy(&mut unsteady(&document, false), &mut validator).map_err(verdict_in);
        validator.flush().unwrap();
        let verdict = validator.finish();
        assert_eq!(verdict, schema.validate(&document));
        assert!(copied == Ok(document.len() as u64) || copied.err() == verdict.err());
    }
    assert_eq!(verdict_in(validator.write(b"<a></b>").unwrap_err()).kind(), ErrorKind::Malformed);
}

#[test]
fn a_validating_reader_ends_only_if_the_document_is_valid() {
    let schema = order().build().unwrap();
    for document in documents() {
        let expected = schema.validate(&document);
        let (mut reader, mut copy) = (schema.validator().into_reader(unsteady(&document, false)), Vec::new());
        assert_eq!(reader.read(&mut []).unwrap(), 0);
        assert_eq!(reader.read_to_end(&mut copy).map(drop).map_err(verdict_in), expected);
        assert!(document.starts_with(&copy) && (expected.is_err() || copy == document));
        assert_eq!(reader.read(&mut [0; 8]).map_err(verdict_in), expected.clone().map(|()| 0));
        assert_eq!(reader.into_parts().0.errors().len(), faults(expected).len());
    }
    let mut reader = schema.validator().into_reader(unsteady(&VALID.as_bytes()[..300], true));
    assert_eq!(reader.read_to_end(&mut Vec::new()).unwrap_err().to_string(), "the line is dead");
    let (mut validator, _) = reader.into_parts();
    assert_eq!(validator.feed(VALID.as_bytes()).and(validator.finish()), Ok(()));
}

#[test]
fn a_file_names_its_own_diagnostics() {
    let folder = Folder::new();
    let mut validator = order().threads(2).build().unwrap().validator();
    validator.set_location(Some("usual"));
    validator.validate_file(folder.path("valid.xml")).unwrap();
    for (name, kind) in
        [("invalid.xml", ErrorKind::Invalid), ("absent.xml", ErrorKind::Io), ("", ErrorKind::Io)]
    {
        let error = validator.validate_file(folder.path(name)).unwrap_err();
        assert_eq!((error.kind(), error.diagnostics()[0].file()), (kind, folder.path(name).to_str()));
    }
    assert_eq!(validator.validate(INVALID.as_bytes()).unwrap_err().diagnostics()[0].file(), Some("usual"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_a_pipe_is_streamed() {
    use std::os::fd::AsRawFd;

    let (document, (reader, mut writer)) = (long_order(1000), io::pipe().unwrap());
    let length = document.len() as u64;
    let writing = std::thread::spawn(move || writer.write_all(document.as_bytes()));
    let mut validator = order().threads(2).unstable_chunk(1000).build().unwrap().validator();
    validator.validate_file(format!("/dev/fd/{}", reader.as_raw_fd())).unwrap();
    writing.join().unwrap().unwrap();
    assert_eq!((validator.stats().bytes(), validator.stats().parallel_bytes()), (length, 0));
}

#[cfg(feature = "tokio")]
mod asynchronous {
    use std::future::poll_fn;
    use std::pin::{Pin, pin};
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::task::{Context, Poll, Wake, Waker};

    use tokio::io::{AsyncRead, ReadBuf};

    use super::*;

    impl AsyncRead for Unsteady<'_> {
        fn poll_read(
            mut self: Pin<&mut Self>,
            context: &mut Context<'_>,
            buffer: &mut ReadBuf<'_>,
        ) -> Poll<io::Result<()>> {
            if self.rng.bool() {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            Poll::Ready(self.read(buffer.initialize_unfilled()).map(|length| buffer.advance(length)))
        }
    }

    struct Woken(AtomicBool);

    impl Wake for Woken {
        fn wake(self: Arc<Self>) {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    /// The output, and how often the future was pending.
    fn run<T>(future: impl Future<Output = T> + Send) -> (T, usize) {
        let woken = Arc::new(Woken(AtomicBool::new(false)));
        let (mut future, waker, mut pauses) = (pin!(future), Waker::from(woken.clone()), 0);
        loop {
            if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
                return (output, pauses);
            }
            assert!(woken.0.swap(false, Ordering::Relaxed), "it would sleep for ever");
            pauses += 1;
        }
    }

    #[test]
    fn a_reader_gets_the_verdict_of_the_whole() {
        let schema = order().build().unwrap();
        let mut validator = schema.validator();
        for document in documents() {
            let (verdict, _) = run(validator.validate_async_reader(unsteady(&document, false)));
            assert_eq!(verdict, schema.validate(&document));
        }
        let (verdict, _) = run(validator.validate_async_reader(unsteady(VALID.as_bytes(), true)));
        assert_eq!(verdict.unwrap_err().kind(), ErrorKind::Io);
    }

    #[test]
    fn a_reader_that_is_always_ready_lets_other_tasks_run() {
        let (mut validator, document) = (order().build().unwrap().validator(), long_order(5000));
        let (verdict, pauses) = run(validator.validate_async_reader(document.as_bytes()));
        assert!(verdict.is_ok() && pauses > 1, "{verdict:?} after {pauses} pauses");
    }

    #[test]
    fn a_validating_reader_ends_only_if_the_document_is_valid() {
        let schema = order().build().unwrap();
        for document in documents() {
            let mut reader = schema.validator().into_reader(unsteady(&document, false));
            let mut room = vec![0; document.len() + 1];
            let mut copy = ReadBuf::new(&mut room);
            let verdict = loop {
                let before = copy.filled().len();
                match run(poll_fn(|context| Pin::new(&mut reader).poll_read(context, &mut copy))).0 {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    result if copy.filled().len() == before => break result.map_err(verdict_in),
                    result => result.unwrap(),
                }
            };
            assert_eq!(verdict, schema.validate(&document));
            assert!(document.starts_with(copy.filled()) && (verdict.is_err() || copy.filled() == document));
        }
    }
}
