//! An HTTP service that validates request bodies against a folder of schemas. `docs/servers.md` describes it.

mod connections;
mod log;
mod routes;
mod signals;

use std::error::Error;
use std::net::SocketAddr;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use tokio::net::TcpListener;
use xsdjit::{Limit, Limits, Registry, Schema};

use crate::log::log;
use crate::signals::{Order, Signals};

/// Validates the bodies of `POST /validate` and `POST /validate/NAME`. SIGHUP loads the folder again.
#[derive(Parser)]
struct Arguments {
    /// The folder of `.xsd` and `.xsdc` files
    folder: PathBuf,
    /// The address to listen on; port 0 takes a free one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    listen: SocketAddr,
    /// An OASIS catalog, for schemas that import by URL
    #[arg(long, value_name = "FILE")]
    catalog: Vec<PathBuf>,
    /// The longest body
    #[arg(long, value_name = "BYTES", default_value_t = 16 << 20)]
    max_body: u64,
    /// The most connections that are served at once; further ones wait
    #[arg(long, value_name = "COUNT", default_value = "256")]
    max_connections: NonZeroU16,
    /// How long a client may take over a request's headers, and again over its body
    #[arg(long, value_name = "SECONDS", default_value = "30")]
    timeout: NonZeroU16,
}

/// What a document may cost. The library's defaults are for documents that one trusts.
fn limits() -> Limits {
    Limits::default()
        .with(Limit::Depth, 256)
        .with(Limit::Attributes, 1024)
        .with(Limit::NamespaceBindings, 1024)
        .with(Limit::NameLength, 1024)
        .with(Limit::TagLength, 256 << 10)
        .with(Limit::ValueLength, 1 << 20)
        .with(Limit::EntityExpansion, 64 << 10)
        .with(Limit::EntityAmplification, 1)
        .with(Limit::Keys, 100_000)
}

#[tokio::main]
async fn main() -> ExitCode {
    match run(Arguments::parse()).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            log(error);
            ExitCode::FAILURE
        }
    }
}

async fn run(arguments: Arguments) -> Result<(), Box<dyn Error>> {
    let Arguments { folder, listen, catalog, max_body, max_connections, timeout } = arguments;
    let timeout = Duration::from_secs(timeout.get().into());
    // From here on, an early SIGHUP waits its turn instead of ending the process.
    let mut signals = Signals::new()?;

    let template = Schema::builder().limits(limits()).max_errors(20);
    let registry = Registry::new(catalog.iter().fold(template, |template, path| template.catalog(path)));
    if !load(&registry, &folder) {
        return Err("not starting, since not all schemas have loaded".into());
    }
    if registry.names().is_empty() {
        return Err(format!("not starting, since {} has no .xsd or .xsdc files", folder.display()).into());
    }
    let listener =
        TcpListener::bind(listen).await.map_err(|error| format!("cannot listen on {listen}: {error}"))?;
    log(format_args!("listening on http://{}", listener.local_addr()?));

    let router = routes::router(routes::Service { registry: registry.clone(), max_body, timeout });
    let stop = async move {
        while let Order::Reload = signals.next().await {
            let (registry, folder) = (registry.clone(), folder.clone());
            if let Err(error) = tokio::task::spawn_blocking(move || load(&registry, &folder)).await {
                log(error);
            }
        }
    };
    connections::serve(listener, router, max_connections.get(), timeout, stop).await;
    Ok(())
}

/// Logs what happened, and tells whether every schema has loaded.
fn load(registry: &Registry, folder: &Path) -> bool {
    let report = match registry.load_folder(folder) {
        Ok(report) => report,
        Err(error) => {
            log(error);
            return false;
        }
    };
    for schema in report.loaded().filter_map(|name| registry.get(name)) {
        schema.warnings().iter().for_each(log);
    }
    report.failed().for_each(|(name, error)| log(format_args!("{name:?} did not load:\n{error}")));
    report.kept().for_each(|name| log(format_args!("{name:?} keeps its earlier schema")));
    let (loaded, failed, removed) = (report.loaded().len(), report.failed().len(), report.removed().len());
    log(format_args!("schemas: {loaded} loaded, {failed} failed, {removed} removed"));
    failed == 0
}
