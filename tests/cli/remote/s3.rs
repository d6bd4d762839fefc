//! Mirrors and reports in moto's S3. Every command is given the loopback endpoint.

use std::collections::BTreeSet;
use std::process::{Command, Stdio};

use super::fixtures::fail_first_attempts;
use super::imitations::FileStore;
use super::relay::{Relay, RelayAnswer};
use super::servers::TestServer;
use crate::repository::broken;
use crate::support::{Output, Sandbox, jar};

/// Copies a folder `up` into the bucket `jars`, or `down` from it, with a client other than ours.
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

/// A sandbox whose mirror `m` is also in the bucket `jars`.
struct S3Fixture {
    sandbox: Sandbox,
    moto: TestServer,
    relay: Relay,
    /// It stands in for the instance metadata service.
    metadata: Relay,
}

impl S3Fixture {
    fn new(sandbox: Sandbox) -> Self {
        let moto = TestServer::moto();
        let s3 = Self { sandbox, relay: Relay::to(&moto), metadata: Relay::to(&moto), moto };
        s3.metadata.answer(|_| RelayAnswer::status(404));
        s3.copy("up", "m");
        s3
    }

    fn copy(&self, direction: &str, folder: &str) {
        let mut python = self.sandbox.command("python3");
        python.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path))).envs(KEYS);
        python.env("AWS_ENDPOINT_URL", self.moto.url()).env("AWS_DEFAULT_REGION", "us-east-1");
        python.env("AWS_EC2_METADATA_DISABLED", "true").args(["-c", COPY, direction, folder]);
        Output::of(&mut python).expect(0);
    }

    fn without_keys(&self, arguments: &str) -> Command {
        let mut command = self.sandbox.isolated_command(arguments);
        command
            .env("AWS_ENDPOINT_URL", &self.relay.url)
            .env("AWS_METADATA_ENDPOINT", &self.metadata.url);
        command
    }

    fn jarvet(&self, arguments: &str) -> Output {
        Output::of(self.without_keys(arguments).envs(KEYS))
    }

    /// Runs a command with each of the flags, all at once, and returns the greatest exit status.
    fn jarvet_at_once(&self, arguments: &str, flags_of_each: &[&str]) -> i32 {
        let mut children = Vec::new();
        for flags in flags_of_each {
            let mut command = self.without_keys(&format!("{arguments} {flags}"));
            command.envs(KEYS).stdout(Stdio::null()).stderr(Stdio::null());
            children.push(command.spawn().unwrap());
        }

        let mut greatest_status = 0;
        for mut child in children {
            greatest_status = greatest_status.max(child.wait().unwrap().code().unwrap());
        }
        greatest_status
    }
}

#[test]
fn a_bucket_gives_the_local_rows_through_failures_and_asks_for_no_credentials_unbidden() {
    let s3 = S3Fixture::new(Sandbox::with_varied_mirror());
    s3.relay.answer(fail_first_attempts);
    s3.jarvet("scan s3://jars/m/ -o s3://jars/out --connections 32").expect(1);
    s3.copy("down", "out");
    s3.sandbox.assert_equals_local("out", "s3://jars", "m");

    s3.relay.reset();
    s3.jarvet("scan s3://jars/m -o next --baseline s3://jars/out --cache-size 0").expect(0);
    assert_eq!(s3.relay.downloads().len(), 0);
    assert_eq!(s3.sandbox.verified("next").len(), 0);
    s3.jarvet("diff s3://jars/out next").expect(0);

    for (arguments, cause) in [
        ("scan s3://absent/m -o next", "no such bucket"),
        ("scan s3://jars/absent -o next", "--fresh"),
        ("scan m -o s3://jars/m", "other than a report"),
        ("diff s3://jars/m next", "no runs table"),
    ] {
        let message = s3.jarvet(arguments).expect(2).stderr;
        assert!(message.contains(cause), "{message}");
    }

    s3.relay.reset();
    let mut anonymous = s3.without_keys("scan s3://jars/m org.demo:app:1 -o public --retries 0");
    Output::of(&mut anonymous).expect(0);
    assert!(s3.relay.requests().iter().all(|request| !request.head.contains("authorization")));
    assert_eq!(s3.metadata.requests().len(), 0);
    Output::of(anonymous.env("JARVET_INSTANCE_CREDENTIALS", "1")).expect(2);
    assert_ne!(s3.metadata.requests().len(), 0);
}

#[test]
fn shards_share_a_report_in_a_bucket_also_when_one_runs_twice_or_dies() {
    let s3 = S3Fixture::new(Sandbox::with_mirror());
    let nightly = "scan m -o s3://jars/out --baseline s3://jars/out";
    let at_once = |flags_of_each: &[&str]| s3.jarvet_at_once(nightly, flags_of_each);
    let check = |runs: usize| {
        s3.copy("down", "out");
        s3.sandbox.assert_equals_local("out", "s3://jars", "m");
        assert_eq!(s3.sandbox.select("out/runs", "complete"), vec!["true"; runs]);
    };

    s3.jarvet(nightly).expect(1);
    assert_eq!(at_once(&["--shard 0/2"]), 0);
    let message = s3.jarvet("diff s3://jars/out s3://jars/out").expect(2).stderr;
    assert!(message.contains("1 of its 2 shards"));
    assert_eq!(at_once(&["--shard 0/2", "--shard 0/2", "--shard 1/2", "--shard 1/2"]), 0);
    check(2);

    s3.sandbox.publish("worse", "1", "", &broken("Worse", 0));
    s3.relay.answer(|request| {
        if request.method == "PUT" && request.path.contains("/archives/") {
            RelayAnswer::status(403)
        } else {
            RelayAnswer::Forward
        }
    });
    assert_eq!(at_once(&["--shard 0/2 --batch b", "--shard 1/2 --batch b"]), 2);
    s3.jarvet("diff s3://jars/out s3://jars/out").expect(2);
    s3.relay.reset();
    for _ in 0..2 {
        assert_eq!(
            at_once(&["--shard 0/2 --batch b", "--shard 0/2 --batch b", "--shard 1/2 --batch b"]),
            1
        );
    }
    check(2);
}

#[test]
fn a_night_uploads_only_the_parts_that_it_has_changed() {
    let s3 = S3Fixture::new(Sandbox::with_mirror());
    let uploaded_tables = |batch: &str, status| {
        s3.relay.reset();
        let nightly = "scan m -o s3://jars/out --baseline s3://jars/out --shard 0/1 --batch";
        s3.jarvet(&format!("{nightly} {batch}")).expect(status);
        let mut requests = s3.relay.requests();
        requests.retain(|request| request.method == "PUT" && request.path.ends_with(".parquet"));
        let tables = requests.iter().map(|request| request.path.rsplit('/').nth(1).unwrap());
        BTreeSet::from_iter(tables.map(str::to_owned)).into_iter().collect::<Vec<_>>().join(" ")
    };
    uploaded_tables("1", 1);
    assert_eq!(uploaded_tables("2", 0), "archives earlier_runs findings runs");
    assert_eq!(uploaded_tables("3", 0), "earlier_runs runs");
    // A second attempt finds the rows that the first has kept.
    assert_eq!(uploaded_tables("3", 0), "");

    s3.sandbox.publish("user3", "1", "", &broken("Worse", 0));
    uploaded_tables("4", 1);
    s3.copy("down", "out");
    s3.sandbox.assert_equals_local("out", "s3://jars", "m");
    assert_eq!(s3.sandbox.verified("out"), ["user3-1.jar"]);
    assert_eq!(s3.sandbox.path("out/.inventory").read_dir().unwrap().count(), 1);
}

#[test]
fn odd_keys_lose_nothing_else_and_errors_keep_their_codes() {
    let sandbox = Sandbox::with_repository();
    let bucket = Relay::alone();
    let scan = |status| {
        let mut command = sandbox.isolated_command("scan s3://jars/m -o out --retries 0");
        Output::of(command.envs(KEYS).env("AWS_ENDPOINT_URL", &bucket.url)).expect(status).stderr
    };
    let page = |keys: &[&str], rest: &str| {
        let facts = "<Size>1</Size><LastModified>2024-01-31T12:00:00Z</LastModified>";
        let object = |key: &&str| format!("<Contents><Key>m/{key}</Key>{facts}</Contents>");
        let objects: String = keys.iter().map(object).collect();
        RelayAnswer::untyped(&format!("<ListBucketResult>{objects}{rest}</ListBucketResult>"))
    };
    let with_token =
        "<IsTruncated>true</IsTruncated><NextContinuationToken>t</NextContinuationToken>";

    sandbox.write("m/a&b.jar", jar(".class A"));
    let store = FileStore::of(&sandbox);
    bucket.answer(move |request| match request.path.strip_prefix("/jars/m/") {
        Some(key) => store.serve(&key.replace("%26", "&")),
        None if request.path.contains("token=t") => page(&["org/demo/lib/1/lib-1.jar"], ""),
        None => page(&["./a.txt", "a&amp;b.jar", "c.jar/", "org//d.jar"], with_token),
    });
    scan(1);
    let rows = ["a&b.jar ok", "org/%2Fd.jar unreadable", "org/demo/lib/1/lib-1.jar ok"];
    let rows = rows.map(|row| format!("s3://jars/m/{row}"));
    assert_eq!(sandbox.select("out/archives", "archive status"), rows);

    let error = "<Error><Code>ExpiredToken</Code><Token-0>s3cr3t</Token-0></Error>";
    for (reply, cause) in [
        (
            RelayAnswer::Own { status: 400, headers: String::new(), body: error.into() },
            "ExpiredToken",
        ),
        (page(&["a.jar"], with_token), "repeats its page token"),
        (page(&["a.jar"], "<IsTruncated>true</IsTruncated>"), "cut short"),
    ] {
        bucket.answer(move |_| reply.clone());
        let message = scan(2);
        assert!(message.contains(cause) && !message.contains("s3cr3t"), "{message}");
    }
    assert_eq!(sandbox.select("out/archives", "archive status"), rows);
}
