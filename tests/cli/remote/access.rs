//! Logins, redirects, proxies and TLS.

use super::relay::{Relay, RelayAnswer};
use super::servers::TestServer;
use crate::support::{Output, Sandbox};

const SECRET: &str = "s3cr3t";

/// Returns a `settings.xml` in which the mirror at `url` has the id `own` and this login.
fn settings(url: &str, login: &str, rest: &str) -> String {
    format!(
        "<settings><servers>
            <server><id>other</id><username>x</username></server>
            <server><id>own</id>{login}</server>
         </servers><mirrors><mirror><id>own</id><url>{url}/m/</url></mirror></mirrors>{rest}
         </settings>"
    )
}

#[test]
fn logins_come_from_the_environment_or_the_settings_and_show_nowhere() {
    let sandbox = Sandbox::with_repository();
    sandbox.write("users", format!("ann:{{PLAIN}}{SECRET}\n"));
    let nginx = TestServer::nginx(&sandbox, "; auth_basic mirror; auth_basic_user_file users;");
    let scan = |url: &str, flags: &str, variables: &[(&str, &str)], status| {
        let mut command = sandbox.isolated_command(&format!("scan {url}/m -o out{flags}"));
        let output = Output::of(command.envs(variables.iter().copied()));
        assert!(!output.stderr.contains(SECRET) && !output.stdout.contains(SECRET));
        output.expect(status).stderr
    };
    let url = nginx.url();
    let message = scan(&url, "", &[], 2);
    assert!(message.contains("401 Unauthorized to a request with no login; name a login with"));
    let wrong_user = [("JARVET_HTTP_USER", SECRET)];
    assert!(scan(&url, "", &wrong_user, 2).contains("to the login in JARVET_HTTP_USER;"));
    let wrong_token = [("JARVET_HTTP_TOKEN", SECRET)];
    assert!(scan(&url, " org.demo:app:1", &wrong_token, 2).contains("token in JARVET_HTTP_TOKEN;"));
    let url_with_login = url.replace("//", &format!("//ann:{SECRET}@"));
    assert!(scan(&url_with_login, "", &[], 2).contains("holds credentials"));
    scan(&url, "", &[("JARVET_HTTP_USER", "ann"), ("JARVET_HTTP_PASSWORD", SECRET)], 0);

    let login = "<username>ann</username><password>${env.WORD}</password>";
    sandbox.write("home/.m2/settings.xml", settings(&url, login, ""));
    assert!(scan(&url, "", &[], 2).contains("WORD is not set"));
    assert!(scan(&url, "", &[("WORD", "wrong")], 2).contains("to the login of the server own in"));
    scan(&url, "", &[("WORD", SECRET)], 0);

    sandbox.write("other.xml", settings("http://127.0.0.1:1", login, ""));
    scan(&url, " --settings other.xml", &[("WORD", SECRET)], 2);
    scan(&url, " --settings other.xml --server-id own", &[("WORD", SECRET)], 0);
    assert!(scan(&url, "", &[("WORD", "{c2VjcmV0}")], 2).contains("encrypted"));

    assert!(!format!("{:?}", sandbox.rows("out/runs")).contains(SECRET));
    assert!(!sandbox.lasting_rows("out").concat().contains(SECRET));
}

#[test]
fn a_redirect_to_another_server_carries_no_secret_and_its_address_is_not_recorded() {
    let sandbox = Sandbox::with_repository();
    let nginx = TestServer::nginx(&sandbox, ";");
    let front = Relay::to(&nginx);
    let store = Relay::to(&nginx);
    let store_url = store.url.clone();
    front.answer(move |request| {
        if !request.path.ends_with(".jar") {
            return RelayAnswer::Forward;
        }
        let location = format!("Location: {store_url}{}?signed-by-front", request.path);
        RelayAnswer::with_headers(302, &location)
    });
    store.answer(|request| {
        if request.path.contains("app") { RelayAnswer::CutOff } else { RelayAnswer::Forward }
    });

    let header = format!("<property><name>Private-Token</name><value>{SECRET}</value></property>");
    let login = format!(
        "<username>ann</username><configuration><httpHeaders>{header}</httpHeaders></configuration>"
    );
    sandbox.write("home/.m2/settings.xml", settings(&front.url, &login, ""));

    sandbox.run_isolated(&format!("scan {}/m -o out --retries 0", front.url)).expect(1);
    assert_eq!(
        sandbox.select("out/archives", "artifact_id status"),
        ["app unreadable", "lib ok", "middle ok"]
    );
    for request in front.requests() {
        assert!(request.head.contains(SECRET) && request.head.contains("\nauthorization:"));
    }
    for request in store.requests() {
        assert!(!request.head.contains(SECRET) && !request.head.contains("\nauthorization:"));
    }
    assert!(!sandbox.lasting_rows("out").concat().contains("signed-by-front"));
}

#[test]
fn proxies_come_from_the_environment_or_the_settings() {
    let sandbox = Sandbox::with_repository();
    let nginx = TestServer::nginx(&sandbox, ";");
    let proxy = Relay::to(&nginx);
    let scan = format!("scan {}/m -o out", nginx.url());
    let is_used = |variables: &[(&str, &str)]| {
        proxy.reset();
        Output::of(sandbox.isolated_command(&scan).envs(variables.iter().copied())).expect(0);
        !proxy.requests().is_empty()
    };
    assert!(is_used(&[("http_proxy", &proxy.url)]));
    assert!(!is_used(&[("http_proxy", &proxy.url), ("no_proxy", "127.0.0.1")]));

    let port = proxy.url.rsplit(':').next().unwrap();
    for (rest, expected) in [
        ("<nonProxyHosts>localhost</nonProxyHosts>", true),
        ("<nonProxyHosts>localhost|127.*</nonProxyHosts>", false),
        ("<protocol>HTTP</protocol>", true),
        ("<protocol>https</protocol>", false),
    ] {
        let proxies = format!(
            "<proxies><proxy><host>127.0.0.1</host><port>{port}</port>{rest}</proxy></proxies>"
        );
        sandbox.write("home/.m2/settings.xml", settings("", "", &proxies));
        assert_eq!(is_used(&[]), expected);
    }
}

#[test]
fn https_needs_a_trusted_certificate() {
    let sandbox = Sandbox::with_repository();
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes \
        -keyout key -out certificate -subj /CN=test \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    Output::of(sandbox.command("openssl").args(request.split_whitespace())).expect(0);
    let nginx =
        TestServer::nginx(&sandbox, "ssl; ssl_certificate certificate; ssl_certificate_key key;");
    let url = nginx.url().replace("http", "https");

    let mut scan = sandbox.isolated_command(&format!("scan {url}/m -o out"));
    assert!(Output::of(&mut scan).expect(2).stderr.contains("certificate"));
    Output::of(scan.env("SSL_CERT_FILE", "certificate")).expect(0);
    sandbox.assert_equals_local("out", &url, "m");
}

#[test]
fn a_configuration_file_that_was_not_named_chooses_no_server() {
    let sandbox = Sandbox::with_repository();
    let nginx = TestServer::nginx(&sandbox, ";");
    let relay = Relay::to(&nginx);
    sandbox.write("jarvet.toml", format!("repository = '{}/m'", relay.url));
    assert!(
        sandbox
            .run_isolated("scan org.demo:app:1")
            .expect(2)
            .stderr
            .contains("--config jarvet.toml")
    );
    assert_eq!(relay.requests().len(), 0);
    sandbox.run_isolated("scan org.demo:app:1 --config ./jarvet.toml").expect(0);
}
