//! The headers that log in to a web server, from the environment or from Maven's settings.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use reqwest::header::{AUTHORIZATION, HeaderMap, HeaderName, HeaderValue};

use super::settings::{
    ConfiguredRepository, MavenSettings, PASSWORD_VARIABLE, expanded_text, read_password,
};
use crate::maven::xml::XmlElement;
use crate::remote::options::{RemoteOptions, environment_variable};

const USER_VARIABLE: &str = "JARVET_HTTP_USER";
const TOKEN_VARIABLE: &str = "JARVET_HTTP_TOKEN";

/// The headers for the requests below a URL.
#[derive(Clone)]
pub struct Login {
    pub url: PathBuf,
    pub headers: HeaderMap,
    /// Where it comes from, in words. It holds no user name, since some of those are tokens.
    description: String,
}

impl Login {
    fn without_url(headers: HeaderMap, description: String) -> Self {
        Self { url: PathBuf::new(), headers, description }
    }
}

/// Continues the message for a 401: which login was tried, and how to name another.
pub fn login_advice(tried: Option<&Login>) -> String {
    let tried = tried.map_or("a request with no login", |login| &login.description);
    format!(
        " to {tried}; name a login with {USER_VARIABLE} and {PASSWORD_VARIABLE}, with \
         {TOKEN_VARIABLE}, or with --server-id and a <server> of settings.xml"
    )
}

/// The logins that a scan can choose from.
pub struct Credentials {
    pub settings: MavenSettings,
    /// A login that the user gave without a URL. It holds for all of the scan's one server.
    explicit_login: Option<Login>,
}

impl Credentials {
    /// Reads the settings and the environment, for a scan of `server_count` web servers.
    pub fn load(options: &RemoteOptions, server_count: usize) -> Result<Self> {
        let settings = MavenSettings::load(options.settings.as_deref())?;
        let explicit_login = match &options.server_id {
            Some(id) => {
                let no_server = || format!("{} has no server {id}", settings.path.display());
                Some(login_from_settings(&settings, id)?.with_context(no_server)?)
            }
            None => login_from_environment()?,
        };
        // Sending it to each server would give one server's secret to the others.
        ensure!(
            explicit_login.is_none() || server_count == 1,
            "the inputs name {server_count} servers, so it is unclear which the credentials are \
             for; use settings.xml"
        );
        Ok(Self { settings, explicit_login })
    }

    /// Returns the logins for a server on which the folders `bounds` are read.
    pub fn logins(&self, origin: &str, bounds: &[&Path]) -> Result<Vec<Login>> {
        if let Some(login) = &self.explicit_login {
            return Ok(vec![Login { url: origin.into(), ..login.clone() }]);
        }

        let mut logins = Vec::new();
        for ConfiguredRepository { id, url } in self.settings.repositories() {
            let is_read =
                bounds.iter().any(|bound| bound.starts_with(&url) || url.starts_with(bound));
            if is_read && let Some(login) = login_from_settings(&self.settings, id)? {
                logins.push(Login { url, ..login });
            }
        }
        Ok(logins)
    }
}

fn login_from_environment() -> Result<Option<Login>> {
    let mut headers = HeaderMap::new();
    let password = environment_variable(PASSWORD_VARIABLE);
    let description = if let Some(token) = environment_variable(TOKEN_VARIABLE) {
        add_secret(&mut headers, AUTHORIZATION, &format!("Bearer {token}"))?;
        format!("the token in {TOKEN_VARIABLE}")
    } else if let Some(user) = environment_variable(USER_VARIABLE) {
        add_basic_login(&mut headers, &user, &password.unwrap_or_default())?;
        format!("the login in {USER_VARIABLE}")
    } else if password.is_some() {
        bail!("{PASSWORD_VARIABLE} is set, but {USER_VARIABLE} is not");
    } else {
        return Ok(None);
    };
    Ok(Some(Login::without_url(headers, description)))
}

fn login_from_settings(settings: &MavenSettings, id: &str) -> Result<Option<Login>> {
    let Some(server) = settings.server(id) else { return Ok(None) };
    let context = || format!("{}, server {id}", settings.path.display());
    let headers = headers_of_server(server).with_context(context)?;
    let description = format!("the login of the server {id} in {}", settings.path.display());
    Ok(Some(Login::without_url(headers, description)))
}

fn headers_of_server(server: &XmlElement) -> Result<HeaderMap> {
    let mut headers = HeaderMap::new();
    if let Some(user) = expanded_text(server, "username")? {
        add_basic_login(&mut headers, &user, &read_password(server)?)?;
    }

    let Some(configuration) = server.child("configuration") else { return Ok(headers) };
    for property in configuration.items("httpHeaders", "property") {
        let name = expanded_text(property, "name")?;
        let name = name.and_then(|name| name.parse().ok()).context("a header has no name")?;
        let value = expanded_text(property, "value")?.unwrap_or_default();
        add_secret(&mut headers, name, &value)?;
    }
    Ok(headers)
}

fn add_basic_login(headers: &mut HeaderMap, user: &str, password: &str) -> Result<()> {
    let encoded = BASE64_STANDARD.encode(format!("{user}:{password}"));
    add_secret(headers, AUTHORIZATION, &format!("Basic {encoded}"))
}

/// Adds a header, marked so that its value is never printed.
fn add_secret(headers: &mut HeaderMap, name: HeaderName, value: &str) -> Result<()> {
    let mut value = HeaderValue::from_str(value.trim())
        .map_err(|_| anyhow!("the value for {name} is no HTTP header"))?;
    value.set_sensitive(true);
    headers.append(name, value);
    Ok(())
}
