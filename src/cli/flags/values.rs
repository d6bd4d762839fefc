//! Parsers for the values of flags. clap prints an error after the flag's name and the value.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::limits::reports::FLAG_SECONDS;

/// The prefixes of an amount's unit. The index of each is its power.
const UNIT_PREFIXES: [&str; 5] = ["", "k", "m", "g", "t"];

/// Parses one of `all` by its name. This spares the library's own enums a dependency on clap.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name_of: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(all.iter().copied().map(name_of));
    names.try_map(move |name: String| {
        all.iter().copied().find(|&value| name_of(value) == name).ok_or("no value has this name")
    })
}

/// Parses `1500`, `64k`, `64MB` or `4GiB`, in powers of 1,024.
pub fn parse_bytes(text: &str) -> Result<u64, &'static str> {
    parse_amount(text, 1024)
}

/// Parses `1500`, `100k` or `1_000_000`, in powers of 1,000.
pub fn parse_count(text: &str) -> Result<u64, &'static str> {
    parse_amount(text, 1000)
}

fn parse_amount(text: &str, base: u64) -> Result<u64, &'static str> {
    const ADVICE: &str = "write a whole number, with k, M or G if you like";

    let text = text.trim().to_ascii_lowercase().replace('_', "");
    let unit_start = text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len());
    let (digits, unit) = text.split_at(unit_start);
    let prefix = unit.trim().trim_end_matches('b').trim_end_matches('i');

    let number: u64 = digits.parse().map_err(|_| ADVICE)?;
    let power = UNIT_PREFIXES.iter().position(|&known| known == prefix).ok_or(ADVICE)?;
    number.checked_mul(base.pow(power as u32)).ok_or(ADVICE)
}

/// Parses a number and a unit, such as `1.5s`, `10m` or `2H`. A number alone is seconds.
pub fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    const ADVICE: &str = "write a time such as 90s, 10m or 2h";

    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "" => "s",
        unit => unit,
    };

    // humantime gets only the unit, since it refuses numbers such as those of `.5s` and `0.001h`.
    let unit = humantime::parse_duration(&format!("1{unit}")).map_err(|_| ADVICE)?;
    let number: f64 = number.trim().parse().map_err(|_| ADVICE)?;
    let seconds = number * unit.as_secs_f64();
    if !FLAG_SECONDS.contains(&seconds) {
        return Err(ADVICE);
    }
    Ok(Duration::from_secs_f64(seconds))
}

/// Parses a Java release, such as `17` or `1.8`.
pub fn parse_release(text: &str) -> Result<u16, &'static str> {
    let number = text.strip_prefix("1.").unwrap_or(text);
    number.parse().map_err(|_| "write a Java release, such as 17")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_a_number_and_perhaps_a_unit() {
        let cases = [
            ("90", 90_000),
            ("1ms", 1),
            ("1.5s", 1_500),
            (".5s", 500),
            ("+2.", 2_000),
            (" 10 M ", 600_000),
            ("10min", 600_000),
            ("0.001h", 3_600),
            ("1d", 86_400_000),
        ];
        for (text, millis) in cases {
            assert_eq!(parse_duration(text), Ok(Duration::from_millis(millis)), "{text}");
        }
        for text in ["", "s", "0", "-1s", "0.5ms", "inf", "nan", "2h30m", "3 parsecs", "99999d"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn bytes_are_binary_and_counts_decimal() {
        assert_eq!(parse_bytes("64k"), Ok(64 << 10));
        assert_eq!(parse_bytes("4 GiB"), Ok(4 << 30));
        assert_eq!(parse_count("1_500K"), Ok(1_500_000));
        for text in ["", "k", "1.5M", "1x", "99999999T"] {
            assert!(parse_bytes(text).is_err(), "{text}");
        }
    }
}
