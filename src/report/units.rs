//! Numbers as people read them.

use crate::text::thousands;

/// What a table shows where it has no figure.
pub const DASH: &str = "–";

/// Writes three significant digits, or all of those before the point if they are more.
pub fn significant(value: f64) -> String {
    // From here on, one decimal would round up to a fourth digit.
    if value >= 99.95 || value <= 0.0 {
        return thousands(value.round() as u64);
    }

    // The factor gives a value such as 9.999 the magnitude of the 10.0 to which it is rounded.
    let magnitude = (value * 1.0005).log10().floor();
    let decimals = (2.0 - magnitude) as usize;
    format!("{value:.decimals$}")
}

/// A unit in which times are shown.
#[derive(Clone, Copy, PartialEq)]
pub struct TimeUnit {
    nanos: u64,
    pub symbol: &'static str,
}

impl TimeUnit {
    const NANOSECOND: Self = Self { nanos: 1, symbol: "ns" };
    pub const MICROSECOND: Self = Self { nanos: 1_000, symbol: "µs" };
    const MILLISECOND: Self = Self { nanos: 1_000_000, symbol: "ms" };
    const SECOND: Self = Self { nanos: 1_000_000_000, symbol: "s" };

    /// The largest unit in which the time is at least 1.
    pub fn fitting(nanos: u64) -> Self {
        let units = [Self::SECOND, Self::MILLISECOND, Self::MICROSECOND];
        units.into_iter().find(|unit| nanos >= unit.nanos).unwrap_or(Self::NANOSECOND)
    }

    /// Expresses a time in this unit.
    pub fn convert(self, nanos: u64) -> f64 {
        nanos as f64 / self.nanos as f64
    }
}

/// Writes a time in the unit that fits it: `1.50 µs`.
pub fn duration(nanos: u64) -> String {
    let unit = TimeUnit::fitting(nanos);
    if unit == TimeUnit::NANOSECOND {
        return format!("{nanos} ns");
    }
    format!("{} {}", significant(unit.convert(nanos)), unit.symbol)
}

/// Shortens `2026-12-18T23:05:57Z` to `2026-12-18 23:05`.
pub fn to_the_minute(rfc3339: &str) -> String {
    match chrono::DateTime::parse_from_rfc3339(rfc3339) {
        Ok(time) => time.format("%Y-%m-%d %H:%M").to_string(),
        Err(_) => rfc3339.to_owned(),
    }
}

pub fn megabytes(bytes: u64) -> String {
    format!("{} MB", significant(bytes as f64 / 1e6))
}

pub fn percent(part: u64, whole: u64) -> String {
    if whole == 0 {
        return DASH.to_owned();
    }
    format!("{:.1}%", 100.0 * part as f64 / whole as f64)
}

pub fn or_dash(text: Option<String>) -> String {
    text.unwrap_or_else(|| DASH.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_have_three_digits_and_a_unit() {
        assert_eq!(
            [0.0, 0.012_34, 1.0, 9.999, 99.99, 12_345.6].map(significant),
            ["0", "0.0123", "1.00", "10.0", "100", "12,346"]
        );
        assert_eq!(
            [7, 1_500, 2_340_000, 172_000_000_000].map(duration),
            ["7 ns", "1.50 µs", "2.34 ms", "172 s"]
        );
        assert_eq!(percent(1, 8), "12.5%");
        assert_eq!(percent(0, 0), "–");
    }

    #[test]
    fn a_start_is_shown_to_the_minute() {
        assert_eq!(to_the_minute("2026-12-18T23:05:57Z"), "2026-12-18 23:05");
    }
}
