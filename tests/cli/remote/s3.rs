//! Mirrors and reports in moto's S3. Every command is given the loopback endpoint.

use std::process::{Command, Stdio};

use super::servers::{Answer, Relay, Server};
use super::spoil;
use crate::repository::broken;
use crate::support::{Output, Sandbox};

const COPY: &str = "
import boto3, pathlib, shutil, sys
s3, (direction, folder) = boto3.client('s3'), sys.argv[1:]
if direction == 'up':
    s3.create_bucket(Bucket='jars')
    for path in pathlib.Path(folder).rglob('*'):
        if path.is_file():
            s3.put_object(Bucket='jars', Key=str(path), Body=path.read_bytes(), ACL='public-read')
else:
    shutil.rmtree(folder, ignore_errors=True)
    for page in s3.get_paginator('list_objects_v2').paginate(Bucket='jars', Prefix=folder + '/'):
        for key in (each['Key'] for each in page['Contents']):
            pathlib.Path(key).parent.mkdir(parents=True, exist_ok=True)
            pathlib.Path(key).write_bytes(s3.get_object(Bucket='jars', Key=key)['Body'].read())
";
const KEYS: [(&str, &str); 2] =
    [("AWS_ACCESS_KEY_ID", "test"), ("AWS_SECRET_ACCESS_KEY", "s3cr3t")];

struct Cloud {
    sandbox: Sandbox,
    moto: Server,
    relay: Relay,
    /// Stands in for the instance metadata service.
    metadata: Relay,
}

impl Cloud {
    fn new(sandbox: Sandbox) -> Self {
        let moto = Server::moto();
        let cloud = Self { sandbox, relay: Relay::to(&moto), metadata: Relay::to(&moto), moto };
        cloud.metadata.answer(|_| Answer::status(404));
        cloud.copy("up", "m");
        cloud
    }

    fn copy(&self, direction: &str, folder: &str) {
        let mut python = self.sandbox.command("python3");
        python.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path))).envs(KEYS);
        python.env("AWS_ENDPOINT_URL", self.moto.url()).env("AWS_DEFAULT_REGION", "us-east-1");
        Output::of(
            python.env("AWS_EC2_METADATA_DISABLED", "true").args(["-c", COPY, direction, folder]),
        )
        .expect(0);
    }

    fn without_keys(&self, arguments: &str) -> Command {
        let mut command = self.sandbox.isolated(arguments);
        command
            .env("AWS_ENDPOINT_URL", &self.relay.url)
            .env("AWS_METADATA_ENDPOINT", &self.metadata.url);
        command
    }

    fn jarvet(&self, arguments: &str) -> Output {
        Output::of(self.without_keys(arguments).envs(KEYS))
    }
}

#[test]
fn a_bucket_gives_the_local_rows_through_failures_and_asks_for_no_credentials_unbidden() {
    let cloud = Cloud::new(Sandbox::with_varied_mirror());
    cloud.relay.answer(spoil);
    cloud.jarvet("scan s3://jars/m/ -o s3://jars/out --connections 32").expect(1);
    cloud.copy("down", "out");
    cloud.sandbox.assert_equals_local("out", "s3://jars", "m");
    cloud.relay.answer(|_| Answer::Relay);
    cloud.jarvet("scan s3://jars/m -o next --baseline s3://jars/out --cache-size 0").expect(0);
    assert_eq!((cloud.relay.downloads().len(), cloud.sandbox.verified("next").len()), (0, 0));
    cloud.jarvet("diff s3://jars/out next").expect(0);
    for (arguments, cause) in [
        ("scan s3://absent/m -o next", "no such bucket"),
        ("scan s3://jars/absent -o next", "--fresh"),
        ("scan m -o s3://jars/m", "other than a report"),
        ("diff s3://jars/m next", "no runs table"),
    ] {
        let message = cloud.jarvet(arguments).expect(2).stderr;
        assert!(message.contains(cause), "{message}");
    }

    cloud.relay.answer(|_| Answer::Relay);
    let mut anonymous = cloud.without_keys("scan s3://jars/m org.demo:app:1 -o public --retries 0");
    Output::of(&mut anonymous).expect(0);
    assert!(cloud.relay.requests().iter().all(|request| !request.head.contains("authorization")));
    assert_eq!(cloud.metadata.requests().len(), 0);
    Output::of(anonymous.env("JARVET_INSTANCE_CREDENTIALS", "1")).expect(2);
    assert_ne!(cloud.metadata.requests().len(), 0);
}

#[test]
fn shards_share_a_report_in_a_bucket_also_when_one_runs_twice_or_dies() {
    let cloud = Cloud::new(Sandbox::with_mirror());
    let nightly = "scan m -o s3://jars/out --baseline s3://jars/out";
    let at_once = |flags: &[&str]| {
        let start = |flags| {
            cloud
                .without_keys(&format!("{nightly} {flags}"))
                .envs(KEYS)
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap()
        };
        let children: Vec<_> = flags.iter().map(start).collect();
        let statuses = children.into_iter().map(|mut child| child.wait().unwrap().code().unwrap());
        statuses.max().unwrap()
    };
    let check = |runs: usize| {
        cloud.copy("down", "out");
        cloud.sandbox.assert_equals_local("out", "s3://jars", "m");
        assert_eq!(cloud.sandbox.select("out/runs", "complete"), vec!["true"; runs]);
    };
    cloud.jarvet(nightly).expect(1);
    assert_eq!(at_once(&["--shard 0/2"]), 0);
    assert!(
        cloud
            .jarvet("diff s3://jars/out s3://jars/out")
            .expect(2)
            .stderr
            .contains("1 of its 2 shards")
    );
    assert_eq!(at_once(&["--shard 0/2", "--shard 0/2", "--shard 1/2", "--shard 1/2"]), 0);
    check(2);

    cloud.sandbox.publish("worse", "1", "", &broken("Worse", 0));
    cloud.relay.answer(|request| {
        match request.method == "PUT" && request.path.contains("/archives/") {
            true => Answer::status(403),
            false => Answer::Relay,
        }
    });
    assert_eq!(at_once(&["--shard 0/2 --batch b", "--shard 1/2 --batch b"]), 2);
    cloud.jarvet("diff s3://jars/out s3://jars/out").expect(2);
    cloud.relay.answer(|_| Answer::Relay);
    for _ in 0..2 {
        assert_eq!(
            at_once(&["--shard 0/2 --batch b", "--shard 0/2 --batch b", "--shard 1/2 --batch b"]),
            1
        );
    }
    check(2);
}
