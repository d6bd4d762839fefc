//! A relay in front of a test server, which records requests and can spoil the answers.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::servers::TestServer;

/// How much of an answer [`RelayAnswer::CutOff`] holds back.
const CUT_OFF_BYTES: usize = 20;

/// A request that reached the relay.
#[derive(Clone)]
pub struct SeenRequest {
    pub method: String,
    pub path: String,
    /// The request line and the headers, in lower case.
    pub head: String,
    /// How many requests before it had the same method and path.
    pub repeats: usize,
    pub time: Instant,
}

/// What the relay does with a request.
#[derive(Clone)]
pub enum RelayAnswer {
    /// It passes on the server's answer.
    Forward,
    /// It passes on the server's answer, but ends the connection before the end of it.
    CutOff,
    /// It says nothing until the client gives up.
    Silence,
    /// It answers by itself. Each line of `headers` ends in CR LF.
    Own { status: u16, headers: String, body: Vec<u8> },
    /// It sends a body that starts in one way, and then repeats itself until the client hangs up.
    Endless { start: String, repeated: String },
}

impl RelayAnswer {
    pub fn status(status: u16) -> Self {
        Self::Own { status, headers: String::new(), body: Vec::new() }
    }

    pub fn with_headers(status: u16, headers: &str) -> Self {
        Self::Own { status, headers: format!("{headers}\r\n"), body: Vec::new() }
    }

    /// Answers with a body that has no content type.
    pub fn untyped(body: &str) -> Self {
        Self::Own { status: 200, headers: String::new(), body: body.into() }
    }

    pub fn json(text: &str) -> Self {
        let headers = "Content-Type: application/json\r\n".to_owned();
        Self::Own { status: 200, headers, body: text.into() }
    }

    pub fn page(html: &str) -> Self {
        let headers = "Content-Type: text/html\r\n".to_owned();
        Self::Own { status: 200, headers, body: html.into() }
    }
}

/// What the relay's threads share with the test.
struct RelayState {
    rule: Box<dyn Fn(&SeenRequest) -> RelayAnswer + Send>,
    requests: Vec<SeenRequest>,
}

impl RelayState {
    /// Records a request, and decides what to do with it.
    fn decide(&mut self, method: &str, path: &str, head: String) -> RelayAnswer {
        let is_same = |earlier: &&SeenRequest| earlier.method == method && earlier.path == path;
        let request = SeenRequest {
            method: method.to_owned(),
            path: path.to_owned(),
            head,
            repeats: self.requests.iter().filter(is_same).count(),
            time: Instant::now(),
        };
        let answer = (self.rule)(&request);
        self.requests.push(request);
        answer
    }
}

/// Listens on loopback until the tests end. It also serves as an HTTP proxy for its server.
pub struct Relay {
    pub url: String,
    state: Arc<Mutex<RelayState>>,
}

impl Relay {
    /// Starts a relay that forwards every request to `server`.
    pub fn to(server: &TestServer) -> Self {
        Self::start(Some(server.port))
    }

    /// Starts a relay that has no server, and so answers by its rule alone.
    pub fn alone() -> Self {
        Self::start(None)
    }

    fn start(server_port: Option<u16>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let state = RelayState { rule: Box::new(|_| RelayAnswer::Forward), requests: Vec::new() };
        let state = Arc::new(Mutex::new(state));

        let shared_state = state.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let state = shared_state.clone();
                // A client may hang up at any time, which is no fault of the test.
                std::thread::spawn(move || serve(client, server_port, &state).ok());
            }
        });
        Self { url, state }
    }

    /// Answers by `rule` from here on, and forgets the requests so far.
    pub fn answer(&self, rule: impl Fn(&SeenRequest) -> RelayAnswer + Send + 'static) {
        *self.state.lock().unwrap() = RelayState { rule: Box::new(rule), requests: Vec::new() };
    }

    /// Forwards everything from here on, and forgets the requests so far.
    pub fn reset(&self) {
        self.answer(|_| RelayAnswer::Forward);
    }

    pub fn forget_requests(&self) {
        self.state.lock().unwrap().requests.clear();
    }

    pub fn requests(&self) -> Vec<SeenRequest> {
        self.state.lock().unwrap().requests.clone()
    }

    /// Returns the file names of the jars that were asked for whole, sorted.
    pub fn downloads(&self) -> Vec<String> {
        let mut names = Vec::new();
        for request in self.requests() {
            if request.method == "GET" && request.path.ends_with(".jar") {
                names.push(request.path.rsplit('/').next().unwrap().to_owned());
            }
        }
        names.sort();
        names
    }
}

/// Answers one request, and closes the connection.
fn serve(
    mut client: TcpStream,
    server_port: Option<u16>,
    state: &Mutex<RelayState>,
) -> io::Result<()> {
    let mut reader = BufReader::new(client.try_clone()?);
    let head_lines: Vec<String> =
        reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let Some(request_line) = head_lines.first() else { return Ok(()) };
    let words: Vec<&str> = request_line.split(' ').collect();
    let [method, path, _version] = words[..] else { return Ok(()) };

    let head = head_lines.join("\n").to_lowercase();
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body)?;

    let answer = state.lock().unwrap().decide(method, path, head);
    match answer {
        RelayAnswer::Forward => client.write_all(&ask_server(server_port, &head_lines, &body)?),
        RelayAnswer::CutOff => {
            let reply = ask_server(server_port, &head_lines, &body)?;
            client.write_all(&reply[..reply.len() - CUT_OFF_BYTES])
        }
        RelayAnswer::Silence => {
            io::copy(&mut reader, &mut io::sink())?;
            Ok(())
        }
        RelayAnswer::Own { status, headers, body } => {
            let mut reply = format!("HTTP/1.1 {status} X\r\nConnection: close\r\n");
            reply += &format!("Content-Length: {}\r\n{headers}\r\n", body.len());
            let body = if method == "HEAD" { &[] } else { &body[..] };
            client.write_all(&[reply.as_bytes(), body].concat())
        }
        RelayAnswer::Endless { start, repeated } => {
            write!(client, "HTTP/1.1 200 X\r\nConnection: close\r\n\r\n{start}")?;
            loop {
                client.write_all(repeated.as_bytes())?;
            }
        }
    }
}

/// Sends a request to the server, and returns its whole reply.
fn ask_server(port: Option<u16>, head_lines: &[String], body: &[u8]) -> io::Result<Vec<u8>> {
    let port = port.ok_or(io::ErrorKind::NotConnected)?;
    // The server's closing of the connection then marks the end of the reply.
    let head = head_lines.join("\r\n") + "\r\nConnection: close\r\n\r\n";
    let mut server = TcpStream::connect(("127.0.0.1", port))?;
    server.write_all(&[head.as_bytes(), body].concat())?;

    let mut reply = Vec::new();
    server.read_to_end(&mut reply)?;
    Ok(reply)
}
