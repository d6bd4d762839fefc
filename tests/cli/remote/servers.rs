//! nginx and moto on loopback, and a relay in front of either that records requests and spoils answers.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::support::Sandbox;

pub struct Server {
    pub port: u16,
    child: Child,
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

fn listen() -> (TcpListener, u16) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

impl Server {
    fn start(command: impl FnOnce(u16) -> Command) -> Self {
        let port = listen().1;
        let mut command = command(port);
        let child = command
            .stdout(Stdio::null())
            .spawn()
            .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let mut server = Self { port, child };
        while TcpStream::connect(("127.0.0.1", port)).is_err() {
            assert!(server.child.try_wait().unwrap().is_none(), "{command:?} has ended");
            std::thread::sleep(Duration::from_millis(10));
        }
        server
    }

    /// Serves the sandbox. `rest` continues the `listen` directive.
    pub fn nginx(sandbox: &Sandbox, rest: &str) -> Self {
        Self::start(|port| {
            let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
                .map(|kind| format!("{kind}_temp_path .nginx;"));
            let configuration = format!(
                "daemon off; master_process off; pid .nginx.pid; error_log stderr crit; events {{}}
                 http {{ access_log off; {} default_type application/octet-stream; limit_req_zone all zone=all:1m rate=100r/s;
                 server {{ root .; autoindex on; listen 127.0.0.1:{port} {rest} }} }}",
                temporary.concat()
            );
            sandbox.write(".nginx.conf", configuration);
            let mut command = sandbox.command("/usr/sbin/nginx");
            command.arg("-p").arg(sandbox.path("")).args(["-c", ".nginx.conf", "-e", "stderr"]);
            command
        })
    }

    pub fn moto() -> Self {
        Self::start(|port| {
            let mut command = Command::new("moto_server");
            command.args(["-H", "127.0.0.1", "-p", &port.to_string()]).stderr(Stdio::null());
            command
        })
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }
}

#[derive(Clone)]
pub struct Request {
    pub method: String,
    pub path: String,
    /// In lower case.
    pub head: String,
    /// The requests before it with the same method and path.
    pub repeats: usize,
    pub time: Instant,
}

pub enum Answer {
    Relay,
    /// Ends the connection in the middle of the body.
    CutOff,
    Silence,
    /// A status, header lines and a body.
    Own(u16, String, Vec<u8>),
}

impl Answer {
    pub fn status(status: u16) -> Self {
        Self::Own(status, String::new(), Vec::new())
    }

    pub fn page(html: &str) -> Self {
        Self::Own(200, "Content-Type: text/html\r\n".into(), html.into())
    }
}

type Rule = Arc<dyn Fn(&Request) -> Answer + Send + Sync>;

struct State {
    rule: Rule,
    requests: Vec<Request>,
    counts: HashMap<String, usize>,
}

pub struct Relay {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Relay {
    pub fn to(server: &Server) -> Self {
        let ((listener, own_port), port) = (listen(), server.port);
        let state = State {
            rule: Arc::new(|_| Answer::Relay),
            requests: Vec::new(),
            counts: HashMap::new(),
        };
        let state = Arc::new(Mutex::new(state));
        let shared = state.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let state = shared.clone();
                std::thread::spawn(move || serve(client, port, &state).ok());
            }
        });
        Self { url: format!("http://127.0.0.1:{own_port}"), state }
    }

    /// Also forgets the requests so far.
    pub fn answer(&self, rule: impl Fn(&Request) -> Answer + Send + Sync + 'static) {
        *self.state.lock().unwrap() =
            State { rule: Arc::new(rule), requests: Vec::new(), counts: HashMap::new() };
    }

    pub fn requests(&self) -> Vec<Request> {
        self.state.lock().unwrap().requests.clone()
    }

    /// The file names of the jars that were asked for whole.
    pub fn downloads(&self) -> Vec<String> {
        let jars = self
            .requests()
            .into_iter()
            .filter(|request| request.method == "GET" && request.path.ends_with(".jar"));
        let mut names: Vec<_> =
            jars.map(|request| request.path.rsplit('/').next().unwrap().to_owned()).collect();
        names.sort();
        names
    }
}

fn serve(mut client: TcpStream, port: u16, state: &Mutex<State>) -> std::io::Result<()> {
    let mut reader = BufReader::new(client.try_clone()?);
    let lines: Vec<_> =
        reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let Some([method, path, _]) =
        lines.first().and_then(|line| <[_; 3]>::try_from(Vec::from_iter(line.split(' '))).ok())
    else {
        return Ok(());
    };
    let head = lines.join("\n").to_lowercase();
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body)?;

    let mut state = state.lock().unwrap();
    let repeats = *state
        .counts
        .entry(format!("{method} {path}"))
        .and_modify(|count| *count += 1)
        .or_default();
    let request =
        Request { method: method.into(), path: path.into(), head, repeats, time: Instant::now() };
    state.requests.push(request.clone());
    let rule = state.rule.clone();
    drop(state);
    match rule(&request) {
        Answer::Silence => reader.read_to_end(&mut body).map(drop),
        Answer::Own(status, headers, body) => {
            let head = format!(
                "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {}\r\n{headers}\r\n",
                body.len()
            );
            client
                .write_all(&[head.as_bytes(), if method == "HEAD" { &[] } else { &body }].concat())
        }
        answer => {
            let (mut server, mut reply) = (TcpStream::connect(("127.0.0.1", port))?, Vec::new());
            server.write_all(
                &[(lines.join("\r\n") + "\r\nConnection: close\r\n\r\n").as_bytes(), &body]
                    .concat(),
            )?;
            server.read_to_end(&mut reply)?;
            client.write_all(
                &reply[..reply.len() - if matches!(answer, Answer::CutOff) { 20 } else { 0 }],
            )
        }
    }
}
