//! Which redirects a web server may make.
//!
//! A name can resolve to one address when it is checked, and to another a moment later. So the
//! requests that follow a redirect connect through a [`GuardedResolver`], which checks the very
//! addresses that are used.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};

use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use url::{Host, Url};

use crate::limits::remote::MAX_SHOWN_SCHEME_CHARS;
use crate::remote::failure::{RequestError, RequestResult};

// Most clouds keep their metadata service at a link-local address. These are the exceptions.
const GOOGLE_METADATA_HOST: &str = "metadata.google.internal";
const ALIBABA_METADATA_ADDRESS: Ipv4Addr = Ipv4Addr::new(100, 100, 100, 200);
const AMAZON_IPV6_METADATA_PREFIX: [u16; 2] = [0xfd00, 0xec2];

const TO_METADATA: &str = "the server redirects to a cloud's metadata address";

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
        return Err(RequestError::permanent(TO_METADATA));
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
    // A proxy resolves the name itself, and no resolver is asked about a number.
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

/// Resolves names for a client, and refuses those that have a forbidden address.
#[derive(Clone, Copy)]
pub struct GuardedResolver {
    look_up: fn(&str) -> io::Result<Vec<SocketAddr>>,
    is_forbidden: fn(IpAddr) -> bool,
}

impl GuardedResolver {
    pub fn against_metadata() -> Self {
        let look_up = |name: &str| Ok((name, 0).to_socket_addrs()?.collect());
        Self { look_up, is_forbidden: is_metadata_address }
    }
}

impl Resolve for GuardedResolver {
    fn resolve(&self, name: Name) -> Resolving {
        let Self { look_up, is_forbidden } = *self;
        Box::pin(async move {
            let addresses = tokio::task::spawn_blocking(move || look_up(name.as_str())).await??;
            if addresses.iter().any(|address| is_forbidden(address.ip())) {
                return Err(RequestError::permanent(TO_METADATA).into());
            }
            Ok(Box::new(addresses.into_iter()) as Addrs)
        })
    }
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;
    use std::sync::Arc;
    use std::time::Duration;

    use super::*;
    use crate::remote::network::http::{install_cryptography, network_error};

    /// The name is never looked up, and the address that stands for a forbidden one is loopback.
    #[test]
    fn no_connection_is_made_to_a_name_that_turns_out_to_have_a_forbidden_address() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let url = format!("http://mock.invalid:{}/", listener.local_addr().unwrap().port());
        let request = |is_forbidden| {
            install_cryptography();
            let look_up = |_: &str| Ok(vec![SocketAddr::from((Ipv4Addr::LOCALHOST, 0))]);
            let builder = reqwest::blocking::Client::builder().no_proxy().tls_certs_only([]);
            let builder = builder.dns_resolver(Arc::new(GuardedResolver { look_up, is_forbidden }));
            let client = builder.timeout(Duration::from_secs(1)).build().unwrap();
            network_error(&client.get(&url).send().unwrap_err())
        };

        let refusal = request(|address| address.is_loopback());
        assert_eq!(refusal.message, TO_METADATA);
        assert!(!refusal.kind.may_pass());
        assert!(listener.accept().is_err());

        request(|_| false);
        assert!(listener.accept().is_ok());
    }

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
