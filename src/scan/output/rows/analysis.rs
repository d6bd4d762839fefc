//! The rows that `--check` adds.

use crate::tables::{CheckRow, InitializerRow, RowBuffer};
use crate::verify::ClassOutcome;
use crate::verify::class::analysis::InitializationSites;

/// Adds a class's rows of `checks` and `initializers`, if those analyses ran.
pub fn push_rows(
    rows: &mut RowBuffer,
    archive: &str,
    entry: &str,
    class: Option<&str>,
    outcome: &ClassOutcome,
) {
    let class = class.unwrap_or_default();
    if let Some([null, bounds, cast, store]) = outcome.analysis.checks {
        rows.push(CheckRow {
            archive,
            entry,
            class,
            null_checks: null.all,
            null_needless: null.needless,
            bounds_checks: bounds.all,
            bounds_needless: bounds.needless,
            cast_checks: cast.all,
            cast_needless: cast.needless,
            store_checks: store.all,
            store_needless: store.needless,
        });
    }

    let no_sites = InitializerRow {
        archive,
        entry,
        class,
        method: None,
        sites: 0,
        may_trigger: 0,
        already_initialized: 0,
        no_initializer: 0,
        trigger_offsets: None,
    };
    let methods = &outcome.analysis.sites;
    if outcome.settings.time_methods {
        for sites in methods {
            let offsets = &outcome.analysis.trigger_offsets[sites.triggers.clone()];
            let offsets: Vec<_> = offsets.iter().map(u16::to_string).collect();
            rows.push(InitializerRow {
                method: Some(&outcome.method_name(sites.method)),
                trigger_offsets: Some(&offsets.join(" ")),
                ..add_sites(no_sites, sites)
            });
        }
    } else if !methods.is_empty() {
        rows.push(methods.iter().fold(no_sites, add_sites));
    }
}

/// Adds the counts of one method to a row.
fn add_sites<'r>(mut row: InitializerRow<'r>, sites: &InitializationSites) -> InitializerRow<'r> {
    row.may_trigger += sites.triggers.len() as u32;
    row.already_initialized += sites.already_initialized;
    row.no_initializer += sites.no_initializer;
    row.sites = row.may_trigger + row.already_initialized + row.no_initializer;
    row
}
