//! Which redirects a web server may make.

use std::net::{IpAddr, Ipv4Addr};

use url::{Host, Url};

use crate::limits::remote::MAX_SHOWN_SCHEME_CHARS;
use crate::remote::failure::{RequestError, RequestResult};

// Most clouds keep their metadata service at a link-local address. These are the exceptions.
const GOOGLE_METADATA_HOST: &str = "metadata.google.internal";
const ALIBABA_METADATA_ADDRESS: Ipv4Addr = Ipv4Addr::new(100, 100, 100, 200);
const AMAZON_IPV6_METADATA_PREFIX: [u16; 2] = [0xfd00, 0xec2];

/// Fails if a request may not go on from one URL to another.
pub fn check_redirect(from: &Url, to: &Url) -> RequestResult<()> {
    if to.scheme() != "https" && to.scheme() != from.scheme() {
        return Err(RequestError::permanent(format!(
            "the server redirects from {} to {:.MAX_SHOWN_SCHEME_CHARS$}",
            from.scheme(),
            to.scheme()
        )));
    }
    if to.host() != from.host() && is_metadata_service(to) {
        return Err(RequestError::permanent("the server redirects to a cloud's metadata address"));
    }
    Ok(())
}

/// Whether a URL leads to where cloud machines get their credentials.
fn is_metadata_service(url: &Url) -> bool {
    if let Some(Host::Domain(name)) = url.host()
        && name.trim_end_matches('.') == GOOGLE_METADATA_HOST
    {
        return true;
    }
    // Any name can be made to resolve to such an address.
    let addresses = url.socket_addrs(|| None).unwrap_or_default();
    addresses.iter().any(|address| is_metadata_address(address.ip()))
}

fn is_metadata_address(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => address.is_link_local() || address == ALIBABA_METADATA_ADDRESS,
        IpAddr::V6(address) => {
            address.is_unicast_link_local()
                || address.segments().starts_with(&AMAZON_IPV6_METADATA_PREFIX)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_allowed(to: &str) -> bool {
        let from = Url::parse("https://127.0.0.1/").unwrap();
        check_redirect(&from, &Url::parse(to).unwrap()).is_ok()
    }

    /// These addresses are only parsed. None is a name, so none is looked up either.
    #[test]
    fn redirects_keep_encryption_and_avoid_metadata_addresses() {
        assert!(is_allowed("https://127.0.0.2:8443/a"));
        for to in [
            "http://127.0.0.1/",
            "file:///a",
            "https://169.254.0.7/",
            "https://[::ffff:169.254.0.7]/",
        ] {
            assert!(!is_allowed(to), "{to}");
        }
    }
}
