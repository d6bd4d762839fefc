//! Planning in scope `classpath`, where every input is in the context of every other.
//!
//! That includes the inputs of other shards. So a change to any input gives all of them new keys,
//! and if none has changed, none has to be opened.

use std::path::PathBuf;
use std::time::SystemTime;

use foldhash::HashSet;

use super::digests::Digest;
use super::key::{ContextDigests, DigestFields, InputContext, combine};
use super::planner::{PendingInput, ReusePlanner, loose_files};
use super::prior_runs::ReusableRows;
use crate::archive::discover::FoundInput;
use crate::archive::label_of;
use crate::parallel;
use crate::scan::input::artifact::Artifact;
use crate::scan::input::open::OpenInput;
use crate::tables::InputRoot;

/// What is known of an input before it is opened.
struct ClassPathInput {
    label: String,
    artifact: Artifact,
    content: Option<Digest>,
    loose_files: Vec<PathBuf>,
    /// Whether this shard has to give it rows.
    is_own: bool,
}

/// Lets the shard's inputs claim their earlier rows, and returns those that have to be verified.
pub fn plan_class_path(planner: &ReusePlanner) -> Vec<PendingInput> {
    let (found, mut inputs) = select_inputs(planner);

    // A lone input is in no other's context. Unless it may have rows, it is hashed while it is
    // verified.
    if inputs.len() > 1 || planner.prior.has_rows() {
        let contents = parallel::map(&found, |found| planner.content(found));
        for (input, content) in inputs.iter_mut().zip(contents) {
            input.content = content;
        }
    }
    let mut fields = class_path_fields(planner, &inputs);
    if claim_all(planner, &inputs, shared_digest(planner, &fields)) {
        return Vec::new();
    }

    let opened_at = SystemTime::now();
    let fetched = parallel::map(found, |found| planner.fetch(found));
    let open_inputs = OpenInput::open_as_class_path(fetched, planner.environment);
    // An archive that does not open today may do so tomorrow, with the same content.
    for (position, archive) in open_inputs.iter().flat_map(|input| &input.archives).enumerate() {
        if archive.library.is_err() {
            fields.add(position.to_le_bytes());
        }
    }
    for place in open_inputs.iter().filter_map(|input| input.place_description.as_ref()) {
        fields.add(place);
    }

    let shared = shared_digest(planner, &fields);
    let mut pending = Vec::new();
    for (number, (described, input)) in inputs.into_iter().zip(open_inputs).enumerate() {
        if !described.is_own {
            continue;
        }
        let context = described.context(planner, shared, number);
        if described.earlier_rows(planner, context).is_some_and(|rows| rows.claim(number)) {
            continue;
        }
        let ClassPathInput { artifact, loose_files, .. } = described;
        let opened = PendingInput::without_file(input);
        pending.push(PendingInput { number, artifact, context, loose_files, opened_at, ..opened });
    }
    pending
}

/// Lists the inputs that are not passed over, in class path order, and describes each.
fn select_inputs(planner: &ReusePlanner) -> (Vec<FoundInput>, Vec<ClassPathInput>) {
    let all = planner.inputs.in_class_path_order();
    let artifacts = parallel::map(&all, |found| planner.opener.describe(found));

    let mut selected = Vec::new();
    let mut inputs = Vec::new();
    for (found, artifact) in all.into_iter().zip(artifacts) {
        let is_in_shard = planner.inputs.is_own(&found);
        let Some(artifact) = artifact else {
            if is_in_shard {
                planner.pass_over(&found);
            }
            continue;
        };
        inputs.push(ClassPathInput {
            label: label_of(found.path()),
            artifact,
            content: None,
            loose_files: loose_files(&found),
            // A request that failed may hide archives of any shard, so each shard reports it.
            is_own: is_in_shard || matches!(found, FoundInput::Fetched(..)),
        });
        selected.push(found);
    }
    (selected, inputs)
}

/// What the class path as a whole adds to each input's context.
fn class_path_fields(planner: &ReusePlanner, inputs: &[ClassPathInput]) -> DigestFields {
    let mut fields = DigestFields::default();
    for input in inputs {
        // Manifests order the class path by relative paths, so those count and the root does not.
        let relative = planner.prior.root.relocate(&input.label, &InputRoot::default());
        fields.add(relative.as_ref().unwrap_or(&input.label));

        // A lone input's context must be the same whether or not it has been hashed yet.
        let content = if inputs.len() > 1 { input.content } else { None };
        fields.add(content.unwrap_or_default());
    }
    fields
}

fn shared_digest(planner: &ReusePlanner, class_path: &DigestFields) -> Option<ContextDigests> {
    let settings = planner.settings?;
    Some(ContextDigests { contents: combine(settings.contents, class_path.digest()), ..settings })
}

/// Claims earlier rows for all of the shard's inputs, or else for none. Says which it was.
fn claim_all(
    planner: &ReusePlanner,
    inputs: &[ClassPathInput],
    shared: Option<ContextDigests>,
) -> bool {
    // Two inputs of one name would compete for the same rows.
    let labels: HashSet<&str> = inputs.iter().map(|input| input.label.as_str()).collect();
    if labels.len() < inputs.len() {
        return false;
    }

    for (number, input) in inputs.iter().enumerate().filter(|(_, input)| input.is_own) {
        let context = input.context(planner, shared, number);
        if !input.earlier_rows(planner, context).is_some_and(|rows| rows.claim(number)) {
            planner.prior.release_claims();
            return false;
        }
    }
    true
}

impl ClassPathInput {
    /// The position stands in for the name, which `shared` has already.
    fn context(
        &self,
        planner: &ReusePlanner,
        shared: Option<ContextDigests>,
        number: usize,
    ) -> Option<ContextDigests> {
        let position = number.to_le_bytes();
        let Self { label, artifact, .. } = self;
        Some(InputContext::of(shared?, &position, label, artifact, planner.digests)?.digests)
    }

    fn earlier_rows<'p>(
        &self,
        planner: &ReusePlanner<'p>,
        context: Option<ContextDigests>,
    ) -> Option<ReusableRows<'p>> {
        planner.prior.find(&self.label, &|| Some(context?.keys(self.content?)))
    }
}
