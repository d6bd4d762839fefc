//! Hostile signatures cost a bounded amount, and never pass in silence for being too many.

use super::signing::SIGNED_JARS;
use crate::support::Sandbox;

#[test]
fn no_change_to_a_block_makes_jarvet_panic() {
    let sandbox = Sandbox::new();
    let mut random = fastrand::Rng::with_seed(1);
    let ways = ["pss", "dsa", "p256", "ed25519", "sha1-in-2018", "old-tool"];
    for number in 0..300 {
        let mut jar = SIGNED_JARS[ways[number % ways.len()]].clone();
        let block = jar.block_mut();
        let position = random.usize(..block.len());
        block[position] = random.choice([0, 0x80, 0xff, block[position] ^ 1]).unwrap();
        sandbox.write(format!("in/{number}.jar"), jar.write());
    }

    sandbox.jarvet("scan in --strategy jvm -o out").expect(1);
    assert_eq!(sandbox.select("out/archives", "status"), ["ok"; 300]);
    let mut codes = sandbox.select("out/findings", "code");
    codes.dedup();
    assert_eq!(codes, ["signature.ignored", "signature.invalid"]);
}

#[test]
fn too_many_signatures_are_an_error() {
    let sandbox = Sandbox::new();
    let mut jar = SIGNED_JARS["rsa"].clone();
    let signature_file = jar.bytes_mut(".SF").clone();
    let block = jar.block_mut().clone();
    for number in 0..40 {
        jar.put(&format!("META-INF/{number}.SF"), signature_file.clone());
        jar.put(&format!("META-INF/{number}.RSA"), block.clone());
    }
    sandbox.write("many.jar", jar.write());

    sandbox.jarvet("scan many.jar -o out").expect(1);
    assert_eq!(sandbox.select("out/findings", "code severity"), ["limit.signature error"]);
}
