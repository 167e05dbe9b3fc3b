//! The options that make the shared library fit to install.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        // The interface only grows, so the number never changes.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libxsdjit.so.1");
        // The compiling thread may outlive a `dlclose`, so the code must too.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
}
