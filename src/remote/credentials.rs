//! Logins and proxies, from the environment and from Maven's `settings.xml`. No error here quotes a secret.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use reqwest::header::{AUTHORIZATION, HeaderMap, HeaderName, HeaderValue};

use super::address::{is_url, normalised};
use super::{Access, variable};
use crate::limits::maven::POM_BYTES;
use crate::maven::xml::{self, Element};
use crate::maven::{Disk, Files};
use crate::text::matches_glob;

const USER: &str = "JARVET_HTTP_USER";
const PASSWORD: &str = "JARVET_HTTP_PASSWORD";
const TOKEN: &str = "JARVET_HTTP_TOKEN";

/// Headers for the requests below a URL.
pub type Login = (PathBuf, HeaderMap);

pub struct Credentials {
    path: PathBuf,
    settings: Element,
    /// For everything on the one server that the inputs name.
    general: Option<HeaderMap>,
}

fn header(name: HeaderName, value: &str) -> Result<(HeaderName, HeaderValue)> {
    let mut value = HeaderValue::from_str(value.trim())
        .map_err(|_| anyhow!("the value for {name} is no HTTP header"))?;
    value.set_sensitive(true);
    Ok((name, value))
}

fn basic(user: &str, password: &str) -> Result<(HeaderName, HeaderValue)> {
    header(
        AUTHORIZATION,
        &format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}"))),
    )
}

/// The text of a child, with `${env.NAME}` filled in.
fn text(element: &Element, name: &str) -> Result<Option<String>> {
    let Some(written) = element.value(name) else { return Ok(None) };
    let mut pieces = written.split("${env.");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (name, rest) =
            piece.split_once('}').with_context(|| format!("<{name}> has an unclosed ${{env."))?;
        text += &(variable(name)
            .with_context(|| format!("the environment variable {name} is not set"))?
            + rest);
    }
    Ok(Some(text))
}

fn password(element: &Element) -> Result<String> {
    let password = text(element, "password")?.unwrap_or_default();
    let braced = password.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    let is_encrypted =
        braced.is_some_and(|inner| inner.starts_with('[') || BASE64_STANDARD.decode(inner).is_ok());
    ensure!(
        !is_encrypted,
        "an encrypted password cannot be read; write ${{env.NAME}} there, or set {PASSWORD}"
    );
    Ok(password)
}

impl Credentials {
    pub fn load(access: &Access, servers: usize) -> Result<Self> {
        let usual = std::env::home_dir()
            .map(|home| home.join(".m2/settings.xml"))
            .filter(|path| path.is_file());
        let path = access.settings.clone().or(usual);
        let read = |path: &PathBuf| -> Result<Element> {
            let root = xml::parse(&xml::decode(&Disk.read(path, POM_BYTES)?), |_| true).map_err(
                |cause| {
                    // The rest may quote the file.
                    anyhow!(
                        "it is not well-formed XML: {}",
                        cause.split(':').next().unwrap_or_default()
                    )
                },
            )?;
            ensure!(root.name == "settings", "its root element is not <settings>");
            Ok(root)
        };
        let settings = path
            .as_ref()
            .map(|path| read(path).with_context(|| format!("cannot read {}", path.display())));
        let settings = settings.transpose()?.unwrap_or_default();
        let mut credentials =
            Self { path: path.unwrap_or_else(|| "settings.xml".into()), settings, general: None };
        credentials.general =
            match (&access.server_id, variable(TOKEN), variable(USER), variable(PASSWORD)) {
                (Some(id), ..) => Some((credentials.server(id)?).with_context(|| {
                    format!("{} has no server {id}", credentials.path.display())
                })?),
                (_, Some(token), ..) => {
                    Some(HeaderMap::from_iter([header(AUTHORIZATION, &format!("Bearer {token}"))?]))
                }
                (_, _, Some(user), password) => {
                    Some(HeaderMap::from_iter([basic(&user, &password.unwrap_or_default())?]))
                }
                (.., Some(_)) => bail!("{PASSWORD} is set, but {USER} is not"),
                _ => None,
            };
        ensure!(
            credentials.general.is_none() || servers == 1,
            "the inputs name {servers} servers, so it is unclear which the credentials are for; use settings.xml"
        );
        Ok(credentials)
    }

    fn server(&self, id: &str) -> Result<Option<HeaderMap>> {
        let headers = |server: &Element| -> Result<HeaderMap> {
            let mut headers = HeaderMap::new();
            if let Some(user) = text(server, "username")? {
                headers.extend([basic(&user, &password(server)?)?]);
            }
            for property in server
                .child("configuration")
                .iter()
                .flat_map(|each| each.items("httpHeaders", "property"))
            {
                let name = text(property, "name")?
                    .and_then(|name| name.parse().ok())
                    .context("a header has no name")?;
                headers.extend([header(name, &text(property, "value")?.unwrap_or_default())?]);
            }
            Ok(headers)
        };
        let server = self
            .settings
            .items("servers", "server")
            .find(|each| each.value("id").as_deref() == Some(id));
        server
            .map(headers)
            .transpose()
            .with_context(|| format!("{}, server {id}", self.path.display()))
    }

    /// Those for a server on which `bounds` are read. As in Maven, a login belongs to the repository of its id.
    pub fn logins(&self, origin: &str, bounds: &[&Path]) -> Result<Vec<Login>> {
        if let Some(headers) = &self.general {
            return Ok(vec![(origin.into(), headers.clone())]);
        }
        let profiles = self.settings.items("profiles", "profile");
        let repositories = profiles.flat_map(|profile| profile.items("repositories", "repository"));
        let mut logins = Vec::new();
        for repository in self.settings.items("mirrors", "mirror").chain(repositories) {
            let url =
                text(repository, "url").ok().flatten().map(PathBuf::from).filter(|url| is_url(url));
            let Some((url, id)) =
                url.and_then(|url| normalised(&url).ok()).zip(repository.value("id"))
            else {
                continue;
            };
            if bounds.iter().any(|bound| bound.starts_with(&url) || url.starts_with(bound)) {
                logins.extend(self.server(&id)?.map(|headers| (url, headers)));
            }
        }
        Ok(logins)
    }

    /// The first active proxy of the settings that is meant for the host.
    pub fn proxy(&self, host: &str) -> Result<Option<reqwest::Proxy>> {
        let applies = |proxy: &&Element| {
            let spared = proxy.value("nonProxyHosts").unwrap_or_default();
            proxy.value("active").as_deref() != Some("false")
                && !spared.split(['|', ',']).any(|pattern| matches_glob(pattern.trim(), host))
        };
        let build = |element: &Element| -> Result<reqwest::Proxy> {
            let (host, port) =
                (text(element, "host")?.context("it has no host")?, text(element, "port")?);
            let proxy =
                reqwest::Proxy::all(format!("http://{host}:{}", port.as_deref().unwrap_or("8080")));
            let proxy = proxy.map_err(|_| anyhow!("its host or port is wrong"))?;
            Ok(match text(element, "username")? {
                Some(user) => proxy.basic_auth(&user, &password(element)?),
                None => proxy,
            })
        };
        let proxy = self.settings.items("proxies", "proxy").find(applies);
        proxy.map(build).transpose().with_context(|| format!("{}, proxy", self.path.display()))
    }
}
