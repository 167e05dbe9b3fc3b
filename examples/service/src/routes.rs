//! Requests and their answers. A body is validated piece by piece as it arrives, and is never gathered.

use std::time::Duration;

use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Path, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use http_body_util::BodyExt;
use serde_json::{Value, json};
use tokio::time::{Instant, timeout_at};
use xsdjit::{Diagnostic, Error, ErrorKind, Registry, Schema};

#[derive(Clone)]
pub struct Service {
    pub registry: Registry,
    pub max_body: u64,
    pub timeout: Duration,
}

pub fn router(service: Service) -> Router {
    Router::new()
        .route("/schemas", get(schemas))
        .route("/validate", post(by_root))
        .route("/validate/{name}", post(by_name))
        .with_state(service)
}

async fn schemas(State(service): State<Service>) -> Response {
    respond(StatusCode::OK, json!({ "schemas": service.registry.names() }))
}

async fn by_name(State(service): State<Service>, Path(name): Path<String>, body: Body) -> Response {
    let mut upload = Upload::new(body, &service);
    let Some(schema) = service.registry.get(&name) else {
        upload.discard();
        return refusal(StatusCode::NOT_FOUND, "there is no schema of this name");
    };
    let outcome = async { validate(&schema, &upload.next().await?.unwrap_or_default(), &mut upload).await };
    let response = answer(Some(&name), outcome.await);
    upload.discard();
    response
}

async fn by_root(State(service): State<Service>, body: Body) -> Response {
    let mut upload = Upload::new(body, &service);
    let mut picker = service.registry.picker();
    let picked = async {
        while let Some(piece) = upload.next().await? {
            if let Some(picked) = picker.feed(&piece)? {
                return Ok(picked);
            }
        }
        Ok(picker.finish()?)
    };
    let response = match picked.await {
        Ok((name, schema)) => answer(Some(&name), validate(&schema, picker.head(), &mut upload).await),
        Err(failure) => answer(None, Err(failure)),
    };
    upload.discard();
    response
}

/// Validates `head` and the rest of the upload. A reload in the meantime does not change `schema`.
async fn validate(schema: &Schema, head: &[u8], upload: &mut Upload) -> Result<(), Failure> {
    if upload.has_ended() {
        // This borrows the schema's warm scratch memory.
        return Ok(schema.validate(head)?);
    }
    let mut validator = schema.validator();
    validator.feed(head)?;
    while let Some(piece) = upload.next().await? {
        validator.feed(&piece)?;
    }
    Ok(validator.finish()?)
}

enum Failure {
    Document(Error),
    TooLarge,
    TooSlow,
    Broken,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Document(error)
    }
}

/// A request's body, within its bounds of size and time.
struct Upload {
    body: Body,
    room: u64,
    deadline: Instant,
    has_ended: bool,
}

impl Upload {
    fn new(body: Body, service: &Service) -> Self {
        Self { body, room: service.max_body, deadline: Instant::now() + service.timeout, has_ended: false }
    }

    fn has_ended(&self) -> bool {
        self.has_ended || self.body.is_end_stream()
    }

    async fn next(&mut self) -> Result<Option<Bytes>, Failure> {
        // A declared length is refused before any of the body is asked for.
        if self.body.size_hint().lower() > self.room {
            return Err(Failure::TooLarge);
        }
        let frame = timeout_at(self.deadline, self.body.frame()).await.map_err(|_| Failure::TooSlow)?;
        let Some(frame) = frame else {
            self.has_ended = true;
            return Ok(None);
        };
        let piece = frame.map_err(|_| Failure::Broken)?.into_data().unwrap_or_default();
        let room = self.room.checked_sub(piece.len() as u64);
        self.room = room.unwrap_or(0);
        room.map(|_| Some(piece)).ok_or(Failure::TooLarge)
    }

    /// Reads what is left, within the same bounds, while the answer goes out. To close the connection instead
    /// would lose the answer for a client that sends everything before it reads.
    fn discard(mut self) {
        if !self.has_ended() {
            tokio::spawn(async move { while let Ok(Some(_)) = self.next().await {} });
        }
    }
}

fn answer(schema: Option<&str>, outcome: Result<(), Failure>) -> Response {
    let error = match outcome {
        Ok(()) => return respond(StatusCode::OK, json!({ "schema": schema, "valid": true, "errors": [] })),
        Err(Failure::Document(error)) => error,
        Err(Failure::TooLarge) => return refusal(StatusCode::PAYLOAD_TOO_LARGE, "the body is too large"),
        Err(Failure::TooSlow) => return refusal(StatusCode::REQUEST_TIMEOUT, "the body took too long"),
        Err(Failure::Broken) => return refusal(StatusCode::BAD_REQUEST, "the body broke off"),
    };
    let status = match error.kind() {
        ErrorKind::Invalid => StatusCode::UNPROCESSABLE_ENTITY,
        ErrorKind::Limit => StatusCode::PAYLOAD_TOO_LARGE,
        // Several schemas allow the root.
        ErrorKind::Schema => StatusCode::CONFLICT,
        _ => StatusCode::BAD_REQUEST,
    };
    let errors: Vec<_> = error.diagnostics().iter().map(finding).collect();
    respond(
        status,
        json!({ "schema": schema, "valid": false, "errors": errors, "truncated": error.is_truncated() }),
    )
}

fn finding(diagnostic: &Diagnostic) -> Value {
    json!({
           "kind": diagnostic.kind().name(),
    "line": diagnostic.line(),
           "column": diagnostic.column(),
           "path": diagnostic.path(),
           "code": diagnostic.code(),
           "message": diagnostic.message(),
           "found": diagnostic.found(),
           "expected": diagnostic.expected().collect::<Vec<_>>(),
           "hint": diagnostic.hint(),
       })
}

fn refusal(status: StatusCode, reason: &str) -> Response {
    respond(status, json!({ "error": reason }))
}

fn respond(status: StatusCode, body: Value) -> Response {
    (status, [(header::CONTENT_TYPE, "application/json")], format!("{body}\n")).into_response()
}
