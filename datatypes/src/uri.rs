//! The lexical space of `anyURI` in XSD 1.0: what is a URI reference by RFC 2396 and 2732, once XLink's escaping
//! is applied.
//!
//! That escaping makes spaces, non-ASCII characters and the likes of `\`, `|` and `{` harmless, so only
//! the structure can be wrong. Rules of particular schemes are not checked, as section 3.2.17 allows.

/// Checks collapsed `text`, and says what is wrong with it.
pub(crate) fn check(text: &str) -> Result<(), &'static str> {
    let is_escape =
        |after: &str| after.as_bytes().get(..2).is_some_and(|hex| hex.iter().all(u8::is_ascii_hexdigit));
    if !text.split('%').skip(1).all(is_escape) {
        return Err("two hexadecimal digits must follow '%'");
    }
    let (reference, fragment) = text.split_once('#').unwrap_or((text, ""));
    if fragment.contains('#') {
        return Err("it has more than one '#'");
    }
    let mut rest = reference;
    if let Some(end) = reference.find([':', '/', '?'])
        && let Some(after) = reference[end..].strip_prefix(':')
    {
        if !is_scheme(&reference[..end]) {
            return Err("what stands before the first ':' is not a scheme such as 'http'");
        }
        if after.is_empty() {
            return Err("nothing follows the scheme");
        }
        if !after.starts_with('/') {
            // An opaque part, as in `urn:a[1]`, has no path. Only its first character cannot be a bracket.
            return path(after.get(..1).unwrap_or_default());
        }
        rest = after;
    }
    // RFC 2396 lets the authority be empty, as in `http://`. The W3C's tests refuse that with no scheme.
    if reference == "//" {
        return Err("no host or path follows '//'");
    }
    let (rest, _query) = rest.split_once('?').unwrap_or((rest, ""));
    let Some(after) = rest.strip_prefix("//") else { return path(rest) };
    let (host, segments) = after.split_once('/').unwrap_or((after, ""));
    authority(host).and(path(segments))
}

/// XLink leaves brackets unescaped, and RFC 2732 allows none in a path.
fn path(text: &str) -> Result<(), &'static str> {
    if text.contains(['[', ']']) { Err("brackets in a path must be written as %5B and %5D") } else { Ok(()) }
}

fn is_scheme(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.'))
}

/// Anything without brackets passes as a registry-based authority.
fn authority(text: &str) -> Result<(), &'static str> {
    if !text.contains(['[', ']']) {
        return Ok(());
    }
    let host = text.rsplit('@').next().unwrap_or(text);
    let is_address = |(address, port): (&str, &str)| {
        let is_port = |port: &str| port.bytes().all(|byte| byte.is_ascii_digit());
        let address = address.split_once("%25").map_or(address, |(address, _zone)| address);
        address.parse::<std::net::Ipv6Addr>().is_ok()
            && (port.is_empty() || port.strip_prefix(':').is_some_and(is_port))
    };
    let parts = host.strip_prefix('[').and_then(|host| host.split_once(']'));
    if parts.is_some_and(is_address) { Ok(()) } else { Err("brackets in a host must hold an IPv6 address") }
}
