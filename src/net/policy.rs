//! Which addresses the server may call.

use super::NetError;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use url::{Host, Url};

#[derive(Clone, Debug, Default)]
pub struct Policy {
    /// For a server that is itself on loopback, as in development.
    pub allows_loopback: bool,
    /// The operator's exceptions, each `host` or `host:port`.
    pub allowed_hosts: Vec<String>,
}

impl Policy {
    /// A name's addresses are checked when it is resolved, by [`Policy::allows_address`].
    pub(super) fn check(&self, url: &Url) -> Result<(), NetError> {
        let refuse =
            |why: &str| Err(NetError(format!("{} {why}", url.origin().ascii_serialization())));
        let (Some(host), Some(port), "http" | "https") =
            (url.host(), url.port_or_known_default(), url.scheme())
        else {
            return Err(NetError("only http and https URLs can be fetched".into()));
        };
        let name = host.to_string();
        if self
            .allowed_hosts
            .iter()
            .any(|allowed| *allowed == name || *allowed == format!("{name}:{port}"))
        {
            return Ok(());
        }
        let is_loopback = self.allows_loopback && is_loopback_host(&host);
        let is_refused = match host {
            Host::Ipv4(address) => !is_public(address.into()),
            Host::Ipv6(address) => !is_public(address.into()),
            Host::Domain(name) => self.lists(name) || is_loopback_host(&host),
        };
        match (is_loopback, is_refused, url.scheme()) {
            (true, ..) | (_, false, "https") => Ok(()),
            (_, true, _) => refuse("is not a public address"),
            _ => refuse("is not https"),
        }
    }

    pub(super) fn allows_address(&self, name: &str, address: IpAddr) -> bool {
        if is_loopback_host(&Host::Domain(name)) && !address.is_loopback() {
            return false;
        }
        is_public(address) || self.lists(name) || (self.allows_loopback && address.is_loopback())
    }

    fn lists(&self, name: &str) -> bool {
        self.allowed_hosts.iter().any(|allowed| allowed.split(':').next() == Some(name))
    }

    pub fn is_loopback(url: &Url) -> bool {
        url.host().is_some_and(|host| is_loopback_host(&host))
    }
}

fn is_loopback_host(host: &Host<&str>) -> bool {
    match host {
        Host::Domain(name) => *name == "localhost" || name.ends_with(".localhost"),
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    }
}

/// By IANA's registries of special-purpose addresses.
fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => is_public_v4(address),
        IpAddr::V6(address) => is_public_v6(address),
    }
}

fn is_public_v4(address: Ipv4Addr) -> bool {
    let is_special = matches!(
        address.octets(),
        [0, ..] | [100, 64..=127, ..] | [192, 0, 0, _] | [198, 18..=19, ..] | [224..=255, ..]
    );
    !(is_special
        || address.is_private()
        || address.is_loopback()
        || address.is_link_local()
        || address.is_documentation())
}

fn is_public_v6(address: Ipv6Addr) -> bool {
    match address.segments() {
        // NAT64 leads to the IPv4 address in its last 32 bits.
        [0x64, 0xff9b, 0, 0, 0, 0, ..] => is_public_v4((address.to_bits() as u32).into()),
        [0x2001, 0..0x200 | 0xdb8, ..] | [0x2002 | 0x3fff, ..] => false,
        [first, ..] => (0x2000..0x4000).contains(&first),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Nothing here opens a connection.
    #[test]
    fn only_public_https_and_the_stated_exceptions_pass() {
        let listed = vec!["sso.internal:8443".into(), "10.0.0.7".into()];
        let (public, local) = (
            Policy { allows_loopback: false, allowed_hosts: listed },
            Policy { allows_loopback: true, ..Policy::default() },
        );
        for (url, from_public, from_loopback) in [
            ("https://pod.example/", true, true),
            ("http://pod.example/", false, false),
            ("http://127.0.0.1:3000/", false, true),
            ("https://2130706433/", false, true),
            ("https://0x7f.1/", false, true),
            ("http://[::1]/", false, true),
            ("https://a.localhost/", false, true),
            ("https://[::ffff:10.0.0.1]/", false, false),
            ("https://[64:ff9b::a00:1]/", false, false),
            ("https://[fd00::1]/", false, false),
            ("https://169.254.1.1/", false, false),
            ("https://100.64.0.1/", false, false),
            ("https://0.0.0.0/", false, false),
            ("http://10.0.0.7:81/", true, false),
            ("http://sso.internal:8443/", true, false),
            ("https://sso.internal:22/", false, true),
            ("file:///etc/passwd", false, false),
        ] {
            let passes = |policy: &Policy| policy.check(&url.parse().unwrap()).is_ok();
            assert_eq!([passes(&public), passes(&local)], [from_public, from_loopback], "{url}");
        }
        let resolves = |name, address: &str| public.allows_address(name, address.parse().unwrap());
        assert!(resolves("pod.example", "8.8.8.8") && resolves("sso.internal", "10.0.0.1"));
        assert!(!resolves("pod.example", "10.0.0.1") && !resolves("pod.example", "127.0.0.1"));
    }
}
