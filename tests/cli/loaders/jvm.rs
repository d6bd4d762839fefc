//! Asking the JVM's class loader.

use crate::support::Sandbox;

/// Each question is `CLASS=PATH`, and each answer `loads` or the name of what is thrown.
pub fn ask_loader(sandbox: &Sandbox, questions: &[String]) -> Vec<String> {
    sandbox.write("Loads.java", include_str!("Loads.java"));
    let mut arguments = vec!["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "Loads.java"];
    arguments.extend(questions.iter().map(String::as_str));

    let answers = sandbox.stdout_of("java", &arguments);
    assert_eq!(answers.lines().count(), questions.len(), "{answers}");
    answers.lines().map(str::to_owned).collect()
}
