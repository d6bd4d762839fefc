//! No released command or flag goes away.

use crate::support::Sandbox;

#[test]
fn every_released_flag_is_still_offered() {
    let sandbox = Sandbox::new();
    let released = include_str!("../../released/flags.txt");
    for line in released.lines().filter(|line| !line.starts_with('#')) {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = sandbox.jarvet(&format!("{command} --help")).expect(0).stdout;

        // A flag that another one's description mentions does not count.
        let headings = help.lines().filter(|line| line.trim_start().starts_with('-'));
        let words = headings.flat_map(|heading| heading.split_whitespace().take(2));
        let offered: Vec<_> = words.map(|word| word.trim_end_matches(',')).collect();
        for flag in flags.split(' ') {
            assert!(offered.contains(&flag), "jarvet {command} has lost {flag}");
        }
    }
}
