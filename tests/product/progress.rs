//! The progress bar, on a pseudo-terminal. A pipe that is held open makes the work as long as a test needs.

#![allow(unsafe_code, reason = "openpty is a foreign interface")]

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::process::Stdio;
use std::ptr::{null, null_mut};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::fixture::{Folder, INVALID, Run};

const PATIENCE: Duration = Duration::from_secs(120);
const ERASE_LINE: &str = "\r\x1B[2K";

/// What is written to the second file can be read from the first.
pub fn terminal() -> (File, File) {
    let (mut screen, mut device) = (0, 0);
    let size = libc::winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the pointers are valid or null, as `openpty` allows. If it succeeds, we own both descriptors.
    unsafe {
        assert_eq!(libc::openpty(&mut screen, &mut device, null_mut(), null(), &size), 0);
        (File::from_raw_fd(screen), File::from_raw_fd(device))
    }
}

/// Sends the invalid order, whose end waits until `awaited` is shown. Returns the lines that stay on the screen.
fn screen_after(folder: &Folder, arguments: &str, awaited: &str) -> String {
    let (mut screen, device) = terminal();
    let mut command = folder.command(arguments);
    command.env("TERM", "xterm").stdin(Stdio::piped()).stdout(device.try_clone().unwrap()).stderr(device);
    let mut child = command.spawn().unwrap();
    drop(command);
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut buffer = [0; 4096];
        while let Ok(length @ 1..) = screen.read(&mut buffer) {
            let _ = sender.send(String::from_utf8_lossy(&buffer[..length]).into_owned());
        }
    });
    let (mut stdin, mut shown) = (child.stdin.take().unwrap(), String::new());
    stdin.write_all(INVALID.as_bytes()).unwrap();
    while !shown.contains(awaited) {
        shown += &receiver.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("no {awaited:?} in {shown:?}"));
    }
    drop(stdin);
    while !shown.contains(" documents: ") || !shown.ends_with('\n') {
        shown += &receiver.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("no summary in {shown:?}"));
    }
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let lines = shown.lines().filter_map(|line| line.rsplit(ERASE_LINE).next());
    lines.map(|line| anstream::adapter::strip_str(line).to_string() + "\n").collect()
}

#[test]
fn the_bar_leaves_no_trace_among_the_diagnostics() {
    let (folder, arguments) = (Folder::new(), "validate -s order.xsd valid.xml -");
    let plain = folder.pipe(arguments, INVALID);
    let (first, rest) = plain.stdout.split_once('\n').unwrap();
    assert_eq!(
        screen_after(&folder, arguments, "1 of 2 documents"),
        format!("{first}\n{}{rest}", plain.stderr)
    );
}

#[test]
fn there_is_no_bar_without_a_terminal() {
    let (folder, arguments) = (Folder::new(), "validate -s order.xsd -");
    let mut command = folder.command(arguments);
    command.env("TERM", "xterm").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(INVALID.as_bytes()).unwrap();
    // Past the time at which a bar would appear.
    thread::sleep(Duration::from_secs(1));
    assert_eq!(Run::from(child.wait_with_output().unwrap()), folder.pipe(arguments, INVALID));
}
