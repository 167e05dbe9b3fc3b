//! What the system can do to a run: readers that stall, files that shrink, a full disk.

use std::fs::File;
use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;

use xsdjit::ErrorKind;

use crate::fixture::{ENGINES, Folder, INVALID, Run, VALID, faults, long_order, order};

/// Gives `would block` once before each piece.
struct Stalling<'a>(&'a [u8], bool);

impl Read for Stalling<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::WouldBlock.into()) } else { (&mut self.0).take(7).read(buffer) }
    }
}

#[test]
fn a_reader_that_stalls_gives_no_verdict_and_can_be_resumed() {
    let schema = order().build().unwrap();
    for document in [VALID, INVALID].map(str::as_bytes) {
        let error = schema.validator().validate_reader(Stalling(document, true)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io);

        let mut reader = schema.validator().into_reader(Stalling(document, true));
        let mut turns = std::iter::repeat_with(|| io::copy(&mut reader, &mut io::sink()));
        let end = turns.find(|turn| !matches!(turn, Err(error) if error.kind() == io::ErrorKind::WouldBlock));
        let verdict = end.unwrap().map(drop).map_err(|error| error.downcast().unwrap());
        assert_eq!(faults(verdict), faults(schema.validate(document)));
    }
}

#[test]
fn a_reader_that_blocks_holds_up_nobody_else() {
    let (schema, (reader, mut writer)) = (order().build().unwrap(), io::pipe().unwrap());
    std::thread::scope(|scope| {
        let waiting = scope.spawn(|| schema.validator().validate_reader(reader));
        writer.write_all(&VALID.as_bytes()[..300]).unwrap();
        schema.wait_until_compiled();
        schema.validate(VALID.as_bytes()).unwrap();
        writer.write_all(&VALID.as_bytes()[300..]).unwrap();
        drop(writer);
        waiting.join().unwrap().unwrap();
    });
}

/// It is read again and again, so the cut comes in the midst of a run.
#[test]
fn a_file_that_shrinks_is_never_valid() {
    let (folder, document) = (Folder::new(), long_order(3000));
    for (engine, threads) in ENGINES.into_iter().flat_map(|engine| [(engine, 1), (engine, 3)]) {
        let (path, (started, start)) = (folder.write("long.xml", &document), mpsc::channel());
        let mut validator = order().engine(engine).build().unwrap().validator();
        validator.unstable_set_parallel(threads, 10_000);
        validator.validate_file(&path).unwrap();
        let error = std::thread::scope(|scope| {
            let reading = scope.spawn(|| {
                let mut runs = std::iter::repeat_with(|| {
                    _ = started.send(());
                    validator.validate_file(&path).err()
                });
                runs.find_map(|error| error).unwrap()
            });
            start.recv().unwrap();
            File::options().write(true).open(&path).unwrap().set_len(document.len() as u64 / 2).unwrap();
            reading.join().unwrap()
        });
        assert!(matches!(error.kind(), ErrorKind::Io | ErrorKind::Malformed), "{error}");
    }
}

const WRITERS: [&str; 9] = [
    "man",
    "completions bash",
    "validate -s order.xsd valid.xml",
    "validate -s order.xsd --format json valid.xml",
    "check order.xsd",
    "explain order.xsd",
    "convert -s order.xsd valid.xml",
    "compile order.xsd -o -",
    "generate order.xsd -o -",
];

#[test]
fn every_command_survives_a_closed_pipe() {
    for arguments in WRITERS {
        let (_, writer) = io::pipe().unwrap();
        assert_eq!(
            Run::of(Folder::new().command(arguments).stdout(writer)).exits(2).stderr,
            "",
            "{arguments}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn every_command_reports_a_full_disk() {
    let (folder, full) = (Folder::new(), || Stdio::from(File::create("/dev/full").unwrap()));
    for arguments in WRITERS {
        Run::of(folder.command(arguments).stdout(full())).exits(2).says("cannot write the output");
    }
    Run::of(folder.command("validate -s order.xsd invalid.xml").stderr(full())).exits(1);
    Run::of(folder.command("check absent.xsd").stderr(full())).exits(3);
}

/// A limit on the size of files makes a write fail halfway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_disk_that_fills_while_a_file_is_written_leaves_the_old_one_and_nothing_else() {
    for command in ["compile", "generate"] {
        let folder = Folder::new();
        let old = folder.write("out/old", "old");
        let script = format!("trap '' XFSZ; ulimit -f 1; exec \"$0\" {command} order.xsd -o out/old");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_xsdjit")]).current_dir(folder.path(""));
        Run::of(&mut shell).exits(2).says("cannot write the file");
        assert_eq!(std::fs::read_to_string(old).unwrap(), "old");
        assert_eq!(std::fs::read_dir(folder.path("out")).unwrap().count(), 1);
    }
}
