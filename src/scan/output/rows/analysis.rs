//! The rows that `--check` adds.

use std::collections::BTreeMap;

use crate::tables::{CheckRow, InitializerRow, Rows};
use crate::text::counted;
use crate::verify::class::analysis::Sites;
use crate::verify::{Finding, Report};

/// For each class that an archive refers to but cannot see: how many entries do, and the first in byte order.
/// Past the limits the first names in byte order are kept, so the rows do not depend on the order of work.
#[derive(Default)]
pub struct AbsentClasses(BTreeMap<String, (u64, String)>);

impl AbsentClasses {
    const MOST: usize = 20_000;
    const LONGEST_NAME: usize = 512;

    pub fn add(&mut self, class: &str, users: u64, first_user: &str) {
        if let Some((count, first)) = self.0.get_mut(class) {
            *count += users;
            if first_user < first.as_str() {
                first_user.clone_into(first);
            }
        } else if class.len() < Self::LONGEST_NAME {
            self.0.insert(class.to_owned(), (users, first_user.to_owned()));
            if self.0.len() > Self::MOST {
                self.0.pop_last();
            }
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        other.0.iter().for_each(|(class, (users, first))| self.add(class, *users, first));
    }

    pub fn notes(&self) -> impl Iterator<Item = Finding> {
        self.0.iter().map(|(class, (users, first))| {
            let others = (*users > 1)
                .then(|| format!(" and {}", counted(users - 1, "other class", "other classes")));
            Finding::absent_class(class, &format!("{first}{}", others.unwrap_or_default()))
        })
    }
}

pub fn push_rows(rows: &mut Rows, archive: &str, entry: &str, class: &str, report: &Report) {
    let audited = report.audited;
    if let Some([null, bounds, cast, store]) = audited.checks {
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
    let row = |methods: &[Sites]| {
        let sum = |count: fn(&Sites) -> u32| methods.iter().map(count).sum::<u32>();
        let may_trigger = sum(|sites| sites.triggers.len() as u32);
        let (already_initialized, no_initializer) =
            (sum(|sites| sites.already_initialized), sum(|sites| sites.no_initializer));
        let (sites, method, trigger_offsets) =
            (may_trigger + already_initialized + no_initializer, None, None);
        InitializerRow {
            archive,
            entry,
            class,
            method,
            sites,
            may_trigger,
            already_initialized,
            no_initializer,
            trigger_offsets,
        }
    };
    if report.settings.time_methods {
        for sites in &audited.sites {
            let offsets: Vec<_> = audited.trigger_offsets[sites.triggers.clone()]
                .iter()
                .map(u16::to_string)
                .collect();
            let (method, offsets) = (report.method_name(sites.method), offsets.join(" "));
            rows.push(InitializerRow {
                method: Some(&method),
                trigger_offsets: Some(&offsets),
                ..row(std::slice::from_ref(sites))
            });
        }
    } else if !audited.sites.is_empty() {
        rows.push(row(&audited.sites));
    }
}
