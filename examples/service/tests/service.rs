//! Starts the service on a free port of the loopback interface, and talks to it.
#![cfg(unix)]

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

const XSD: &str = include_str!("../../order.xsd");
const VALID: &str = include_str!("../../order.xml");
const INVALID: &str = include_str!("../../order-invalid.xml");
/// Only so that a failing test ends.
const PATIENCE: Duration = Duration::from_secs(120);

struct Service {
    process: Child,
    log: Receiver<String>,
    folder: TempDir,
    address: String,
}

impl Service {
    fn spawn(xsd: &str, options: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("order.xsd"), xsd).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_xsdjit-service"));
        command.arg(folder.path()).args(["--listen", "127.0.0.1:0"]).args(options);
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let (sender, log) = mpsc::channel();
        let mut lines = BufReader::new(process.stderr.take().unwrap()).lines().map_while(Result::ok);
        std::thread::spawn(move || lines.try_for_each(|line| sender.send(line)));
        Self { process, log, folder, address: String::new() }
    }

    fn start(options: &[&str]) -> Self {
        let mut service = Self::spawn(XSD, options);
        service.address = service.logged("listening on http://");
        service
    }

    /// Waits for a line that starts so, and gives the rest of it.
    fn logged(&self, start: &str) -> String {
        loop {
            if let Some(rest) = self.log.recv_timeout(PATIENCE).expect(start).strip_prefix(start) {
                return rest.to_owned();
            }
        }
    }

    fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    fn reload_with(&self, file: &str, text: &str) {
        fs::write(self.folder.path().join(file), text).unwrap();
        self.signal("HUP");
    }

    fn connect(&self) -> Client {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Client(BufReader::new(stream))
    }

    fn post(&self, path: &str, body: &str) -> (u16, Value) {
        self.connect().post(path, body)
    }

    /// Begins a chunked request, and waits until the service asks for its body.
    fn begin(&self, path: &str) -> Client {
        let mut client = self.connect();
        client.head(path, "Transfer-Encoding: chunked\r\nExpect: 100-continue");
        assert_eq!(client.answer().0, 100);
        client
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

struct Client(BufReader<TcpStream>);

impl Client {
    fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.0.get_mut().write_all(bytes.as_ref()).unwrap();
    }

    fn head(&mut self, path: &str, headers: &str) {
        self.send(format!("POST {path} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n\r\n"));
    }

    /// An empty chunk ends the body.
    fn chunk(&mut self, bytes: &[u8]) {
        self.send([format!("{:x}\r\n", bytes.len()).as_bytes(), bytes, b"\r\n"].concat());
    }

    fn post(&mut self, path: &str, body: &str) -> (u16, Value) {
        self.head(path, &format!("Content-Length: {}", body.len()));
        self.send(body);
        self.answer()
    }

    fn answer(&mut self) -> (u16, Value) {
        let lines = (&mut self.0).lines().map(Result::unwrap);
        let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        let length = head.iter().find_map(|line| line.strip_prefix("content-length: "));
        let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
        self.0.read_exact(&mut body).unwrap();
        let body = if body.is_empty() { Value::Null } else { serde_json::from_slice(&body).unwrap() };
        (head[0].split(' ').nth(1).unwrap().parse().unwrap(), body)
    }
}

fn first_code((status, body): (u16, Value)) -> (u16, String) {
    (status, body["errors"][0]["code"].as_str().unwrap().to_owned())
}

#[test]
fn it_gives_verdicts_by_name_and_by_root() {
    let service = Service::start(&[]);
    let mut client = service.connect();
    client.send("GET /schemas HTTP/1.1\r\nHost: localhost\r\n\r\n");
    assert_eq!(client.answer(), (200, json!({ "schemas": ["order"] })));
    let items = &VALID[VALID.find("<item").unwrap()..VALID.find("</order>").unwrap()];
    let long = VALID.replace(items, &items.repeat(5000));

    for path in ["/validate", "/validate/order"] {
        for document in [VALID, &long] {
            let valid = json!({ "schema": "order", "valid": true, "errors": [] });
            assert_eq!(client.post(path, document), (200, valid));
        }
        let (status, body) = client.post(path, INVALID);
        assert_eq!((status, &body["valid"], &body["schema"]), (422, &json!(false), &json!("order")));
        let fields = ["line", "column", "path", "code", "found"].map(|field| &body["errors"][0][field]);
        assert_eq!(json!(fields), json!([12, 15, "/order/item/quantity", "cvc-maxInclusive-valid", "1200"]));

        let (_, body) = client.post(path, &VALID.replace(">4<", ">\"\\}<"));
        assert_eq!(body["errors"][0]["found"], "\"\\}");
        assert_eq!(first_code(client.post(path, "<other/>")), (422, "cvc-elt.1".into()));
        assert_eq!(client.post(path, "").0, 400);
        // The answer comes early, and the connection can still be used.
        assert_eq!(client.post(path, &long.replace("</name>", "</eman>")).0, 400);
    }
    assert_eq!(client.post("/validate/other", &long).0, 404);
}

#[test]
fn it_validates_a_body_as_it_arrives() {
    let service = Service::start(&[]);
    for path in ["/validate", "/validate/order"] {
        let mut client = service.begin(path);
        VALID.as_bytes().chunks(7).chain([&[][..]]).for_each(|piece| client.chunk(piece));
        assert_eq!(client.answer().0, 200);

        // This body never ends.
        let mut client = service.begin(path);
        client.chunk(b"<order xmlns='urn:example:order' number='1' placed='2026-03-09'></wrong>");
        assert_eq!(client.answer().0, 400);
    }
}

#[test]
fn it_reloads_on_a_signal() {
    let service = Service::start(&[]);
    let (first, second) = VALID.as_bytes().split_at(VALID.len() / 2);
    let mut in_flight = service.begin("/validate/order");
    in_flight.chunk(first);

    let renamed = |text: &str| text.replace("deliverBy", "due");
    service.reload_with("order.xsd", &renamed(XSD));
    assert_eq!(service.logged("schemas: "), "1 loaded, 0 failed, 0 removed");
    assert_eq!(service.post("/validate", VALID).0, 422);
    in_flight.chunk(second);
    in_flight.chunk(b"");
    assert_eq!(in_flight.answer().0, 200);

    service.reload_with("order.xsd", "<broken");
    service.logged("\"order\" keeps its earlier schema");
    assert_eq!(service.logged("schemas: "), "0 loaded, 1 failed, 0 removed");
    assert_eq!(service.post("/validate", &renamed(VALID)).0, 200);

    service.reload_with("first order.xsd", XSD);
    assert_eq!(service.logged("schemas: "), "1 loaded, 1 failed, 0 removed");
    assert_eq!(first_code(service.post("/validate", VALID)), (409, "ambiguous-root".into()));
    assert_eq!(service.post("/validate/first%20order", VALID).0, 200);
}

#[test]
fn it_bounds_sizes() {
    let service = Service::start(&["--max-body", "5000"]);
    let padded = |length: usize| VALID.to_owned() + &" ".repeat(length - VALID.len());
    let too_large = (413, json!({ "error": "the body is too large" }));
    assert_eq!(service.post("/validate", &padded(5000)).0, 200);

    let mut declared = service.connect();
    declared.head("/validate", "Content-Length: 5001");
    assert_eq!(declared.answer(), too_large);
    let mut chunked = service.begin("/validate");
    chunked.chunk(padded(5001).as_bytes());
    assert_eq!(chunked.answer(), too_large);

    let long_name = format!("<{}/>", "n".repeat(2000));
    assert_eq!(first_code(service.post("/validate", &long_name)), (413, "limit-name-length".into()));
}

#[test]
fn it_bounds_time_and_connections() {
    let service = Service::start(&["--timeout", "1", "--max-connections", "1"]);
    let mut silent = service.connect();
    let mut stalled = service.begin("/validate");
    // The second client was served only once the first had been dismissed.
    silent.0.get_ref().set_nonblocking(true).unwrap();
    assert_eq!(silent.0.read(&mut [0]).unwrap(), 0);
    assert_eq!(stalled.answer().0, 408);
    assert_eq!(service.post("/validate", VALID).0, 200);
}

#[test]
fn it_finishes_requests_before_it_stops() {
    let mut service = Service::start(&[]);
    let mut client = service.begin("/validate");
    service.signal("TERM");
    service.logged("stopping");
    client.chunk(VALID.as_bytes());
    client.chunk(b"");
    assert_eq!(client.answer().0, 200);
    assert!(service.process.wait().unwrap().success());
}

#[test]
fn it_does_not_start_with_a_faulty_schema() {
    let mut service = Service::spawn("<broken", &[]);
    service.logged("\"order\" did not load");
    assert_eq!(service.process.wait().unwrap().code(), Some(1));
}
