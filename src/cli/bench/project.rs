//! The cargo project in which generated code is built and timed.
//!
//! It has two programs that differ only in their schema. The one with an empty schema is built first, with the
//! runtime, so what the other takes and adds is the user's schema's alone. The folder is kept between runs, and
//! locked during one. Of the user's text, only the checkout's path enters the project, as a TOML string.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use super::timing::Document;
use crate::cli::arguments::Bench;
use crate::cli::json::Timing;
use crate::output::replace;
use crate::{Engine, Limit, Limits};

const VERSION: &str = env!("CARGO_PKG_VERSION");

pub(super) struct Project {
    cargo: OsString,
    folder: PathBuf,
    _lock: File,
}

pub(super) struct Built {
    executable: PathBuf,
    /// All but the load time and the speed.
    figures: Timing,
}

impl Project {
    pub fn open(options: &Bench) -> Result<Self, String> {
        let checkout = find_checkout(options.checkout.as_deref())?;
        let (cargo, manifest) = (find_cargo()?, manifest(&checkout)?);
        let folder = options.build_dir.clone().or_else(cache_folder);
        let folder = folder.ok_or("there is no cache folder to build in; name one with --build-dir")?;
        let lock = prepare(&folder, &manifest, &checkout).map_err(|error| {
            format!("cannot build in {}: {error}; name another folder with --build-dir", folder.display())
        })?;
        Ok(Self { cargo, folder, _lock: lock })
    }

    /// `empty` is the source that a schema with no components gives.
    pub fn build(&self, source: &str, empty: &str) -> Result<Built, String> {
        let unwritable = |error| format!("cannot write into {}: {error}", self.folder.display());
        self.write_program("empty", empty).map_err(unwritable)?;
        let (_, empty_bytes) = self.compile("empty")?;
        // Cargo must find it new each time, or there would be no build to time.
        _ = fs::remove_file(self.folder.join("generated/schema.rs"));
        self.write_program("generated", source).map_err(unwritable)?;
        let start = Instant::now();
        let (executable, bytes) = self.compile("generated")?;
        let figures = Timing {
            engine: Engine::Generated.name(),
            build_s: Some(start.elapsed().as_secs_f64()),
            code_bytes: Some(bytes.saturating_sub(empty_bytes)),
            source_bytes: Some(source.len() as u64),
            executable_bytes: Some(bytes),
            ..Timing::default()
        };
        Ok(Built { executable, figures })
    }

    fn write_program(&self, name: &str, schema: &str) -> io::Result<()> {
        let folder = self.folder.join(name);
        fs::create_dir_all(&folder)?;
        [
            ("main.rs", include_str!("driver.rs")),
            ("timing.rs", include_str!("timing.rs")),
            ("schema.rs", schema),
        ]
        .iter()
        .try_for_each(|(file, text)| replace(&folder.join(file), text.as_bytes()))
    }

    /// The executable, and its size. Cargo shows its progress and errors itself.
    fn compile(&self, name: &str) -> Result<(PathBuf, u64), String> {
        let output = Command::new(&self.cargo)
            .args(["build", "--release", "--message-format=json-render-diagnostics", "--bin", name])
            .arg("--manifest-path")
            .arg(self.folder.join("Cargo.toml"))
            .arg("--target-dir")
            .arg(self.folder.join("target"))
            // These override the user's settings: `target-cpu=native`, or a cache that would hide the build time.
            .envs([("CARGO_ENCODED_RUSTFLAGS", ""), ("RUSTC_WRAPPER", ""), ("CARGO_INCREMENTAL", "0")])
            .stdin(Stdio::null())
            .stderr(Stdio::inherit())
            .output()
            .map_err(|error| format!("cannot run cargo: {error}"))?;
        if !output.status.success() {
            return Err(format!(
                "cargo could not build the generated code in {}; it needs the source that this command was \
                 built from",
                self.folder.display()
            ));
        }
        let executable = output.stdout.rsplit(|&byte| byte == b'\n').find_map(|line| {
            let message: serde_json::Value = serde_json::from_slice(line).ok()?;
            Some(PathBuf::from(message.get("executable")?.as_str()?))
        });
        let sized = executable.and_then(|path| path.metadata().ok().map(|file| (path, file.len())));
        sized.ok_or("cargo did not say where the program is that it built".to_owned())
    }
}

impl Built {
    /// Runs `driver.rs`, which describes its input and output.
    pub fn measure(self, options: &Bench, documents: &[Document]) -> Result<Timing, String> {
        let (limits, defaults) = (options.loading.limits(), Limits::default());
        let changed = Limit::ALL.iter().filter(|&&limit| limits.get(limit) != defaults.get(limit));
        let unusable = |error| format!("cannot run {}: {error}", self.executable.display());
        let mut child = Command::new(&self.executable)
            .arg(options.seconds.as_secs_f64().to_string())
            .args(changed.map(|&limit| format!("{}={}", limit.name(), limits.get(limit))))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(unusable)?;
        if let Some(mut input) = child.stdin.take() {
            // If the program stops reading, its exit status tells.
            _ = documents.iter().try_for_each(|Document { bytes, .. }| {
                input.write_all(&(bytes.len() as u64).to_le_bytes()).and_then(|()| input.write_all(bytes))
            });
        }
        let output = child.wait_with_output().map_err(unusable)?;
        let printed = String::from_utf8_lossy(&output.stdout);
        match printed.split_whitespace().map(str::parse).collect::<Vec<_>>()[..] {
            [Ok(load_ms), Ok(mb_per_s)] => Ok(Timing { load_ms, mb_per_s, ..self.figures }),
            _ => {
                let hint = if options.loading.load_dtd { "; it reads no external DTDs" } else { "" };
                Err(format!("the process that timed generated code ended with {}{hint}", output.status))
            }
        }
    }
}

fn find_checkout(named: Option<&Path>) -> Result<PathBuf, String> {
    let folder = named.unwrap_or(Path::new(env!("CARGO_MANIFEST_DIR")));
    let is_ours = |manifest: String| manifest.lines().any(|line| line == r#"name = "xsdjit""#);
    let is_checkout = fs::read_to_string(folder.join("Cargo.toml")).is_ok_and(is_ours);
    std::path::absolute(folder).ok().filter(|_| is_checkout).ok_or_else(|| {
        format!(
            "--codegen builds on the source of xsdjit {VERSION}, which is {} in {}; name the folder with its \
             top Cargo.toml with --checkout",
            if named.is_some() { "not" } else { "no longer" },
            folder.display()
        )
    })
}

fn find_cargo() -> Result<OsString, String> {
    let cargo = std::env::var_os("CARGO").unwrap_or("cargo".into());
    let cause = match Command::new(&cargo).arg("--version").stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() => return Ok(cargo),
        Ok(output) => format!("fails: {}", String::from_utf8_lossy(&output.stderr).trim()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => "was not found".to_owned(),
        Err(error) => format!("cannot be run: {error}"),
    };
    Err(format!(
        "--codegen needs cargo, and '{}' {cause}; install Rust {} or later, or set CARGO to cargo's path",
        cargo.display(),
        env!("CARGO_PKG_RUST_VERSION")
    ))
}

fn cache_folder() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let caches = variable("XDG_CACHE_HOME").or_else(|| variable("LOCALAPPDATA"));
    Some(caches.or_else(|| Some(std::env::home_dir()?.join(".cache")))?.join("xsdjit"))
}

/// Waits for other runs in the folder, writes the manifest, and returns the lock.
fn prepare(folder: &Path, manifest: &str, checkout: &Path) -> io::Result<File> {
    fs::create_dir_all(folder)?;
    let (manifest_path, lock_path) = (folder.join("Cargo.toml"), folder.join("xsdjit.lock"));
    if !lock_path.exists() && fs::read_dir(folder)?.next().is_some() {
        return Err(io::Error::other("it holds other files"));
    }
    let lock = File::create(lock_path)?;
    lock.lock()?;
    replace(&manifest_path, manifest.as_bytes())?;
    // The checkout's versions of the dependencies, which have been tested and probably downloaded.
    if let Ok(versions) = fs::read(checkout.join("Cargo.lock")) {
        replace(&folder.join("Cargo.lock"), &versions)?;
    }
    Ok(lock)
}

fn manifest(checkout: &Path) -> Result<String, String> {
    let path =
        checkout.to_str().ok_or(format!("cargo needs a path in UTF-8, unlike {}", checkout.display()))?;
    // A JSON string is a TOML string, but for this one character.
    let path = serde_json::Value::from(path).to_string().replace('\x7F', "\\u007F");
    Ok(format!(
        r#"# Written by `xsdjit bench --codegen`.
[workspace]

[package]
name = "xsdjit-bench"
edition = "2024"

[dependencies]
xsdjit = {{ path = {path}, version = "={VERSION}", default-features = false }}

[[bin]]
name = "empty"
path = "empty/main.rs"

[[bin]]
name = "generated"
path = "generated/main.rs"

[profile.release]
strip = true
"#
    ))
}
