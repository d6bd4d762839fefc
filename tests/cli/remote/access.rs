//! Logins, redirects, proxies and TLS.

use super::servers::{Answer, Relay, Server};
use crate::support::{Output, Sandbox};

const SECRET: &str = "s3cr3t";

fn settings(url: &str, server: &str, rest: &str) -> String {
    format!(
        "<settings><servers><server><id>other</id><username>x</username></server><server><id>own</id>{server}</server></servers>\
         <mirrors><mirror><id>own</id><url>{url}/m/</url></mirror></mirrors>{rest}</settings>"
    )
}

#[test]
fn logins_come_from_the_environment_or_the_settings_and_show_nowhere() {
    let sandbox = Sandbox::with_repository();
    sandbox.write("users", format!("ann:{{PLAIN}}{SECRET}\n"));
    let nginx = Server::nginx(&sandbox, "; auth_basic mirror; auth_basic_user_file users;");
    let scan = |url: &str, flags: &str, variables: &[(&str, &str)], status| {
        let output = Output::of(
            sandbox
                .isolated(&format!("scan {url}/m -o out{flags}"))
                .envs(variables.iter().copied()),
        );
        assert!(!output.stderr.contains(SECRET) && !output.stdout.contains(SECRET));
        output.expect(status).stderr
    };
    let url = nginx.url();
    assert!(scan(&url, "", &[], 2).contains("401"));
    assert!(
        scan(&url.replace("//", &format!("//ann:{SECRET}@")), "", &[], 2)
            .contains("holds credentials")
    );
    scan(&url, "", &[("JARVET_HTTP_USER", "ann"), ("JARVET_HTTP_PASSWORD", SECRET)], 0);
    let login = "<username>ann</username><password>${env.WORD}</password>";
    sandbox.write("home/.m2/settings.xml", settings(&url, login, ""));
    assert!(scan(&url, "", &[], 2).contains("WORD is not set"));
    scan(&url, "", &[("WORD", SECRET)], 0);
    sandbox.write("other.xml", settings("http://127.0.0.1:1", login, ""));
    scan(&url, " --settings other.xml", &[("WORD", SECRET)], 2);
    scan(&url, " --settings other.xml --server-id own", &[("WORD", SECRET)], 0);
    assert!(scan(&url, "", &[("WORD", "{c2VjcmV0}")], 2).contains("encrypted"));
    assert!(
        !format!("{:?}", (sandbox.rows("out/runs"), sandbox.lasting_rows("out"))).contains(SECRET)
    );
}

#[test]
fn a_redirect_to_another_server_carries_no_secret_and_its_address_is_not_recorded() {
    let sandbox = Sandbox::with_repository();
    let nginx = Server::nginx(&sandbox, ";");
    let [front, store] = [(); 2].map(|()| Relay::to(&nginx));
    let to = store.url.clone();
    front.answer(move |request| match request.path.ends_with(".jar") {
        true => Answer::Own(
            302,
            format!("Location: {to}{}?signed-by-front\r\n", request.path),
            Vec::new(),
        ),
        false => Answer::Relay,
    });
    store.answer(
        |request| if request.path.contains("app") { Answer::CutOff } else { Answer::Relay },
    );
    let header = format!("<property><name>Private-Token</name><value>{SECRET}</value></property>");
    let login = format!(
        "<username>ann</username><configuration><httpHeaders>{header}</httpHeaders></configuration>"
    );
    sandbox.write("home/.m2/settings.xml", settings(&front.url, &login, ""));
    sandbox.remotely(&format!("scan {}/m -o out --retries 0", front.url)).expect(1);
    assert_eq!(
        sandbox.select("out/archives", "artifact_id status"),
        ["app unreadable", "lib ok", "middle ok"]
    );
    let secrets = |head: &str| (head.contains(SECRET), head.contains("\nauthorization:"));
    assert!(front.requests().iter().all(|request| secrets(&request.head) == (true, true)));
    assert!(store.requests().iter().all(|request| secrets(&request.head) == (false, false)));
    assert!(!sandbox.lasting_rows("out").concat().contains("signed-by-front"));
}

#[test]
fn proxies_come_from_the_environment_or_the_settings() {
    let sandbox = Sandbox::with_repository();
    let nginx = Server::nginx(&sandbox, ";");
    let (proxy, scan) = (Relay::to(&nginx), format!("scan {}/m -o out", nginx.url()));
    let is_used = |variables: &[(&str, &str)]| {
        proxy.answer(|_| Answer::Relay);
        Output::of(sandbox.isolated(&scan).envs(variables.iter().copied())).expect(0);
        !proxy.requests().is_empty()
    };
    assert!(is_used(&[("http_proxy", &proxy.url)]));
    assert!(!is_used(&[("http_proxy", &proxy.url), ("no_proxy", "127.0.0.1")]));
    let port = proxy.url.rsplit(':').next().unwrap();
    for (spared, expected) in [("localhost", true), ("localhost|127.*", false)] {
        let proxies = format!(
            "<proxies><proxy><host>127.0.0.1</host><port>{port}</port><nonProxyHosts>{spared}</nonProxyHosts></proxy></proxies>"
        );
        sandbox.write("home/.m2/settings.xml", settings("", "", &proxies));
        assert_eq!(is_used(&[]), expected);
    }
}

#[test]
fn https_needs_a_trusted_certificate() {
    let sandbox = Sandbox::with_repository();
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out certificate -subj /CN=test \
                   -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    Output::of(sandbox.command("openssl").args(request.split_whitespace())).expect(0);
    let nginx =
        Server::nginx(&sandbox, "ssl; ssl_certificate certificate; ssl_certificate_key key;");
    let url = nginx.url().replace("http", "https");
    let mut scan = sandbox.isolated(&format!("scan {url}/m -o out"));
    assert!(Output::of(&mut scan).expect(2).stderr.contains("certificate"));
    Output::of(scan.env("SSL_CERT_FILE", "certificate")).expect(0);
    sandbox.assert_equals_local("out", &url, "m");
}

#[test]
fn a_configuration_file_that_was_not_named_chooses_no_server() {
    let sandbox = Sandbox::with_repository();
    let nginx = Server::nginx(&sandbox, ";");
    let relay = Relay::to(&nginx);
    sandbox.write("jarvet.toml", format!("repository = '{}/m'", relay.url));
    assert!(
        sandbox.remotely("scan org.demo:app:1").expect(2).stderr.contains("--config jarvet.toml")
    );
    assert_eq!(relay.requests().len(), 0);
    sandbox.remotely("scan org.demo:app:1 --config ./jarvet.toml").expect(0);
}
