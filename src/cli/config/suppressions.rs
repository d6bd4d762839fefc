//! The `[[suppress]]` tables.

use anyhow::{Context, Result, bail};
use chrono::{NaiveDate, Utc};
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeValue, ValueDeserializer};
use toml::value::Datetime;

use super::file::ConfigFile;
use crate::error::Error;
use crate::scan::Suppression;

pub const SUPPRESS_KEY: &str = "suppress";

/// The suppressions of a configuration file.
#[derive(Default)]
pub struct Suppressions {
    pub in_force: Vec<Suppression>,
    /// A warning for each that has expired.
    pub warnings: Vec<String>,
}

/// The keys of one `[[suppress]]` table.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
// These are the words that users get for a value that is not a table, whatever this type is called.
#[serde(expecting = "struct Entry")]
struct SuppressTable {
    coordinate: Option<String>,
    archive: Option<String>,
    class: Option<String>,
    code: Option<String>,
    reason: String,
    /// [`read_expiry`] reads this, since a date may be quoted or not.
    #[serde(rename = "expires")]
    _expires: Option<serde::de::IgnoredAny>,
}

impl Suppressions {
    /// `value` is that of the key [`SUPPRESS_KEY`].
    pub(super) fn read(file: &ConfigFile, value: &Spanned<DeValue>) -> Result<Self> {
        let DeValue::Array(tables) = value.get_ref() else {
            bail!("{}: start each suppression with [[{SUPPRESS_KEY}]]", file.place(value.span()))
        };

        let today = Utc::now().date_naive();
        let mut suppressions = Self::default();
        for table in tables.iter() {
            // An expired suppression is checked too, so that renewing it brings no surprise.
            let origin = file.place(table.span());
            let keys = SuppressTable::deserialize(ValueDeserializer::from(table.clone()))
                .map_err(|error| file.explain(&error))?;
            let suppression = keys.to_suppression(&origin).map_err(Error::into_anyhow);
            let suppression = suppression.with_context(|| origin.clone())?;

            match read_expiry(file, table.get_ref())? {
                Some(last_day) if last_day < today => {
                    let warning = format!("{origin}: the suppression expired on {last_day}");
                    suppressions.warnings.push(warning);
                }
                _ => suppressions.in_force.push(suppression),
            }
        }
        Ok(suppressions)
    }
}

impl SuppressTable {
    /// `origin` is the table's place in the file.
    fn to_suppression(&self, origin: &str) -> Result<Suppression, Error> {
        let mut suppression = Suppression::new(&self.reason)?.with_origin(origin);
        if let Some(code) = &self.code {
            suppression = suppression.with_code(code)?;
        }
        if let Some(coordinate) = &self.coordinate {
            suppression = suppression.with_coordinate(coordinate)?;
        }
        if let Some(archive) = &self.archive {
            suppression = suppression.with_archive(archive);
        }
        if let Some(class) = &self.class {
            suppression = suppression.with_class(class);
        }

        // The scan would check this too, but could not name the line.
        suppression.check_has_pattern()?;
        Ok(suppression)
    }
}

/// Returns the last day, in UTC, on which a table's suppression holds.
fn read_expiry(file: &ConfigFile, table: &DeValue) -> Result<Option<NaiveDate>> {
    let Some(value) = table.get("expires") else { return Ok(None) };
    let Some(last_day) = to_date(value.get_ref()) else {
        let written = file.text.get(value.span()).unwrap_or_default();
        bail!(
            "{}: {written:.60} is not a date; write it as in expires = 2030-01-31",
            file.place(value.span())
        );
    };
    Ok(Some(last_day))
}

/// Takes a TOML date, quoted or not. A time after it is ignored.
fn to_date(value: &DeValue) -> Option<NaiveDate> {
    let datetime: Datetime = match value {
        DeValue::Datetime(datetime) => *datetime,
        DeValue::String(text) => text.trim().parse().ok()?,
        _ => return None,
    };
    let date = datetime.date?;
    NaiveDate::from_ymd_opt(date.year.into(), date.month.into(), date.day.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn date_in(text: &str) -> Option<NaiveDate> {
        to_date(&DeValue::String(text.into()))
    }

    #[test]
    fn days_are_counted_as_unix_time_counts_them() {
        let epoch = chrono::DateTime::UNIX_EPOCH.date_naive();
        for (text, days) in [("1970-01-01", 0), ("2000-02-29", 11_016), ("2100-03-01", 47_541)] {
            assert_eq!((date_in(text).unwrap() - epoch).num_days(), days);
        }
    }

    #[test]
    fn only_the_day_of_a_date_counts() {
        assert_eq!(date_in(" 2030-01-31T23:00:00-08:00 "), NaiveDate::from_ymd_opt(2030, 1, 31));
        assert_eq!(date_in("23:00:00"), None);
        assert_eq!(date_in("2030-02-30"), None);
    }
}
