//! Numbers as people read them.

use crate::text::thousands;

/// Three digits, or all of those before the point.
pub fn significant(value: f64) -> String {
    if value >= 99.95 || value <= 0.0 {
        return thousands(value.round() as u64);
    }
    format!("{value:.*}", (2.0 - (value * 1.0005).log10().floor()) as usize)
}

/// A unit in which the time is at least 1, as its nanoseconds and its symbol.
pub fn unit_for(nanos: u64) -> (f64, &'static str) {
    [(1e9, "s"), (1e6, "ms"), (1e3, "µs")]
        .into_iter()
        .find(|(unit, _)| nanos as f64 >= *unit)
        .unwrap_or((1.0, "ns"))
}

pub fn duration(nanos: u64) -> String {
    let (unit, symbol) = unit_for(nanos);
    if nanos < 1000 {
        format!("{nanos} ns")
    } else {
        format!("{} {symbol}", significant(nanos as f64 / unit))
    }
}

pub fn megabytes(bytes: u64) -> String {
    format!("{} MB", significant(bytes as f64 / 1e6))
}

pub fn percent(part: u64, whole: u64) -> String {
    or_dash((whole > 0).then(|| format!("{:.1}%", 100.0 * part as f64 / whole as f64)))
}

pub fn or_dash(text: Option<String>) -> String {
    text.unwrap_or_else(|| "–".to_owned())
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
        assert_eq!([percent(1, 8), percent(0, 0)], ["12.5%", "–"]);
    }
}
