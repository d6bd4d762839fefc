//! nginx and moto, each on a free port of the loopback interface.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::support::Sandbox;

/// A server's process, which ends with this value.
pub struct TestServer {
    pub port: u16,
    process: Child,
}

impl Drop for TestServer {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

impl TestServer {
    /// Starts nginx on the files of the sandbox. `rest` continues the `listen` directive.
    pub fn nginx(sandbox: &Sandbox, rest: &str) -> Self {
        // The default folders for these belong to root.
        let temporary_folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|kind| format!("{kind}_temp_path .nginx;"))
            .concat();
        let port = free_port();
        let configuration = format!(
            "daemon off; master_process off; pid .nginx.pid; error_log stderr crit; events {{}}
             http {{
                 access_log off; default_type application/octet-stream; {temporary_folders}
                 limit_req_zone all zone=all:1m rate=100r/s;
                 server {{ root .; autoindex on; listen 127.0.0.1:{port} {rest} }}
             }}"
        );
        sandbox.write(".nginx.conf", configuration);

        let mut command = sandbox.command("/usr/sbin/nginx");
        command.arg("-p").arg(sandbox.path("")).args(["-c", ".nginx.conf", "-e", "stderr"]);
        Self::start(command, port)
    }

    /// Starts moto, which imitates S3.
    pub fn moto() -> Self {
        let port = free_port();
        let mut command = Command::new("moto_server");
        command.args(["-H", "127.0.0.1", "-p", &port.to_string()]).stderr(Stdio::null());
        Self::start(command, port)
    }

    /// Runs a command, and waits until it listens.
    fn start(mut command: Command, port: u16) -> Self {
        let process = command
            .stdout(Stdio::null())
            .spawn()
            .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let mut server = Self { port, process };
        while TcpStream::connect(("127.0.0.1", port)).is_err() {
            assert!(server.process.try_wait().unwrap().is_none(), "{command:?} has ended");
            std::thread::sleep(Duration::from_millis(10));
        }
        server
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}
