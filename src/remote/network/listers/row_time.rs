//! The version of a file, from the time and the size in its row of a listing.

use std::time::SystemTime;

use chrono::{DateTime, NaiveDateTime, TimeDelta, Utc};

use crate::inventory::FileVersion;

/// How servers write a time, and to how many seconds. The more exact of two forms comes first.
const TIME_FORMS: [TimeForm; 10] = [
    // Nexus, after the day of the week.
    TimeForm { pattern: "%b %d %H:%M:%S %Z %Y", seconds: 1 },
    // nginx and Artifactory.
    TimeForm { pattern: "%d-%b-%Y %H:%M:%S", seconds: 1 },
    TimeForm { pattern: "%d-%b-%Y %H:%M", seconds: 60 },
    // Apache and Maven Central.
    TimeForm { pattern: "%Y-%m-%d %H:%M:%S", seconds: 1 },
    TimeForm { pattern: "%Y-%m-%d %H:%M", seconds: 60 },
    // lighttpd, and nginx's fancy index.
    TimeForm { pattern: "%Y-%b-%d %H:%M:%S", seconds: 1 },
    TimeForm { pattern: "%Y-%b-%d %H:%M", seconds: 60 },
    // ISO 8601, and Tomcat after the day of the week.
    TimeForm { pattern: "%Y-%m-%dT%H:%M:%S", seconds: 1 },
    TimeForm { pattern: "%d %b %Y %H:%M:%S", seconds: 1 },
    TimeForm { pattern: "%d %b %Y %H:%M", seconds: 60 },
];

/// How far the time zone that is furthest east is ahead of UTC.
const MOST_HOURS_AHEAD: i64 = 14;

/// A time is looked for at the start of this many words of a row.
const SEARCHED_WORDS: usize = 6;

struct TimeForm {
    pattern: &'static str,
    seconds: i64,
}

/// The span within which a file was last changed, read as UTC.
pub struct RowTime {
    start: DateTime<Utc>,
    length: TimeDelta,
}

impl RowTime {
    pub fn find_in(details: &str) -> Option<Self> {
        let mut rest = details;
        for _ in 0..SEARCHED_WORDS {
            for TimeForm { pattern, seconds } in TIME_FORMS {
                if let Ok((time, _)) = NaiveDateTime::parse_and_remainder(rest, pattern) {
                    return Some(Self {
                        start: time.and_utc(),
                        length: TimeDelta::seconds(seconds),
                    });
                }
            }
            rest = rest.split_once(' ')?.1;
        }
        None
    }

    /// Whether the file could change again and keep this time. A time that is hours ahead may be
    /// the present in the server's own zone.
    fn may_be_present(&self, now: DateTime<Utc>) -> bool {
        let age = now - self.start;
        age <= self.length + TimeDelta::seconds(1) && -age <= TimeDelta::hours(MOST_HOURS_AHEAD)
    }
}

/// Returns `None` if the row could stay the same while the file changes. `now` is the server's.
pub fn version_of_row(details: &str, now: SystemTime) -> Option<FileVersion> {
    let time = RowTime::find_in(details)?;
    if time.may_be_present(now.into()) { None } else { Some(FileVersion::of(details.as_bytes())) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_has_a_version_once_its_time_has_passed() {
        let now = httpdate::parse_http_date("Tue, 04 Feb 2025 14:23:41 GMT").unwrap();
        for (row, has_version) in [
            ("04-Feb-2025 14:22 1.20 KB", true),
            ("04-Feb-2025 14:23 1.20 KB", false),
            ("Tue Feb 04 14:23:30 UTC 2025 1229", true),
            ("Tue Feb 04 14:23:41 UTC 2025 1229", false),
            ("1229 2025-02-04 14:22", true),
            ("2025-02-04 23:23 1229", false),
            ("2030-02-04T14:23:00Z", true),
            ("2025-02-01 1229", false),
            ("", false),
        ] {
            assert_eq!(version_of_row(row, now).is_some(), has_version, "{row}");
        }
    }
}
