//! SQLite unloads an extension with its last connection, and also when it fails to start, even if it has registered
//! functions by then. Staying mapped keeps those callable, and spares the next connection a fresh copy of the statics.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }
}
