//! Maven's `settings.xml`, of which only the logins and the proxies are read.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use reqwest::Proxy;
use url::Url;

use super::urls::normalised;
use crate::maven::SettingsFile;
use crate::maven::xml::XmlElement;
use crate::remote::address::is_url;
use crate::remote::options::environment_variable;
use crate::text::matches_glob;

/// The environment variable that can give a password in place of the settings.
pub const PASSWORD_VARIABLE: &str = "JARVET_HTTP_PASSWORD";

const DEFAULT_PROXY_PROTOCOL: &str = "http";
const DEFAULT_PROXY_PORT: &str = "8080";

/// A settings file. Its values are expanded only when they are used, so that an unset variable in
/// another server's login does no harm.
pub struct MavenSettings {
    pub path: PathBuf,
    root: XmlElement,
}

/// A `<mirror>`, or a `<repository>` of a profile. Its login is the `<server>` with the same id.
pub struct ConfiguredRepository<'a> {
    pub id: &'a str,
    pub url: PathBuf,
}

impl MavenSettings {
    /// Reads the named file, or else `~/.m2/settings.xml`. With neither, the settings are empty.
    pub fn load(named: Option<&Path>) -> Result<Self> {
        let SettingsFile { path, root } = SettingsFile::load(named)?;
        Ok(Self { path, root })
    }

    /// Returns the `<server>` with this id.
    pub fn server(&self, id: &str) -> Option<&XmlElement> {
        self.root.items("servers", "server").find(|server| server.child_text("id") == Some(id))
    }

    /// Returns the mirrors and then the repositories, except those without a usable URL.
    pub fn repositories(&self) -> Vec<ConfiguredRepository<'_>> {
        let mut elements: Vec<&XmlElement> = self.root.items("mirrors", "mirror").collect();
        for profile in self.root.items("profiles", "profile") {
            elements.extend(profile.items("repositories", "repository"));
        }
        elements.into_iter().filter_map(read_repository).collect()
    }

    /// Returns the first active proxy that is meant for a server's host and protocol. As in Maven,
    /// one for HTTP also serves HTTPS if there is none for that.
    pub fn proxy_for(&self, server: &Url) -> Result<Option<Proxy>> {
        let host = server.host_str().unwrap_or_default();
        for protocol in [server.scheme(), DEFAULT_PROXY_PROTOCOL] {
            let mut proxies = self.root.items("proxies", "proxy");
            if let Some(element) = proxies.find(|proxy| is_proxy_for(proxy, protocol, host)) {
                let context = || format!("{}, proxy", self.path.display());
                return Ok(Some(read_proxy(element).with_context(context)?));
            }
        }
        Ok(None)
    }
}

fn read_repository(element: &XmlElement) -> Option<ConfiguredRepository<'_>> {
    let id = element.child_text("id")?;
    let Ok(Some(url)) = expanded_text(element, "url") else { return None };
    let url = Path::new(&url);
    if !is_url(url) {
        return None;
    }
    Some(ConfiguredRepository { id, url: normalised(url).ok()? })
}

fn is_proxy_for(proxy: &XmlElement, protocol: &str, host: &str) -> bool {
    let own_protocol = proxy.child_text("protocol").filter(|text| !text.is_empty());
    let direct_hosts = proxy.child_text("nonProxyHosts").unwrap_or_default();
    proxy.child_text("active") != Some("false")
        && own_protocol.unwrap_or(DEFAULT_PROXY_PROTOCOL).eq_ignore_ascii_case(protocol)
        && !direct_hosts.split(['|', ',']).any(|pattern| matches_glob(pattern.trim(), host))
}

fn read_proxy(element: &XmlElement) -> Result<Proxy> {
    let host = expanded_text(element, "host")?.context("it has no host")?;
    let port = expanded_text(element, "port")?;
    let port = port.as_deref().unwrap_or(DEFAULT_PROXY_PORT);
    let proxy = Proxy::all(format!("http://{host}:{port}"))
        .map_err(|_| anyhow!("its host or port is wrong"))?;

    match expanded_text(element, "username")? {
        Some(user) => Ok(proxy.basic_auth(&user, &read_password(element)?)),
        None => Ok(proxy),
    }
}

/// Returns the `<password>` of a server or a proxy, which is empty if there is none.
pub fn read_password(element: &XmlElement) -> Result<String> {
    let password = expanded_text(element, "password")?.unwrap_or_default();
    ensure!(
        !is_encrypted(&password),
        "an encrypted password cannot be read; write ${{env.NAME}} there, or set \
         {PASSWORD_VARIABLE}"
    );
    Ok(password)
}

/// Maven writes an encrypted password as `{base64}` or as `{[attributes]base64}`.
fn is_encrypted(password: &str) -> bool {
    let braced = password.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    braced.is_some_and(|inner| inner.starts_with('[') || BASE64_STANDARD.decode(inner).is_ok())
}

/// Returns the text of an element's child, with each `${env.NAME}` filled in.
pub fn expanded_text(element: &XmlElement, child: &str) -> Result<Option<String>> {
    let Some(written) = element.child_text(child) else { return Ok(None) };
    let mut pieces = written.split("${env.");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (name, rest) =
            piece.split_once('}').with_context(|| format!("<{child}> has an unclosed ${{env."))?;
        let value = environment_variable(name)
            .with_context(|| format!("the environment variable {name} is not set"))?;
        text.push_str(&value);
        text.push_str(rest);
    }
    Ok(Some(text))
}
