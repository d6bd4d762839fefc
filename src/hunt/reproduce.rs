//! A group's reproducer: shrinking an example, and the files that hold it.

use std::collections::BTreeMap;
use std::fs;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::groups::{Example, Group, Key};
use super::shrink::{classes_in, shrink};
use crate::archive::Extractor;
use crate::asm::disassemble;
use crate::classfile::pool::tag;
use crate::classfile::{ClassFile, mutf8};
use crate::hierarchy::View;
use crate::limits::Limits;
use crate::peers::outline_in;
use crate::text::{printable, shell_word};
use crate::verify::{Placement, Settings, Verdict, Worker};

const FOLDER: &str = "reproducers";
const INDEX: &str = "groups.tsv";
/// Above this, the group's other examples are tried too.
const FEW_INSTRUCTIONS: usize = 10;

pub struct Reproducer {
    pub key: Key,
    pub classes: u64,
    pub from_inputs: u64,
    pub instructions: usize,
    bytes: Vec<u8>,
    /// The mutant that it was shrunk from, and the real class behind that.
    entry: String,
    origin: Option<Arc<str>>,
    /// Outlines of the classes of the inputs that it still needs, by name.
    needs: BTreeMap<Vec<u8>, Vec<u8>>,
}

/// One thread's verifiers: all the selected ones, and the built-in ones alone.
pub struct Jury<'j> {
    pub settings: &'j Settings,
    pub worker: &'j mut Worker,
    pub quick: Option<Worker>,
}

impl Jury<'_> {
    /// The class's number of instructions, if it belongs to the group.
    fn admits(&mut self, key: &Key, bytes: &[u8], view: &Arc<View>) -> Option<usize> {
        let placement = Placement { view, entry: None };
        // Most attempts fail here, which spares the slower peers.
        if let Some(quick) = &mut self.quick {
            let report = quick.check(Ok(bytes), placement);
            let built_in = self
                .settings
                .strategies
                .iter()
                .zip(&key.sides)
                .filter(|(strategy, _)| strategy.peer().is_none());
            let keeps_side = |(strategy, (_, &side)): (usize, (_, &Option<Verdict>))| {
                side.is_none_or(|side| {
                    report.verdict_of(strategy) == side
                        || side == Verdict::Valid && report.method_count() > 1
                })
            };
            built_in.enumerate().all(keeps_side).then_some(())?;
        }
        let report = self.worker.check(Ok(bytes), placement);
        Key::all_in(&report).contains(key).then(|| report.instruction_count())
    }

    pub fn reproduce(&mut self, key: &Key, group: &Group, bare_view: &Arc<View>) -> Reproducer {
        let mut best: Option<(usize, Vec<u8>, &Example)> = None;
        for example in &group.examples {
            let view = &example.specimen.view;
            let bytes =
                shrink(&example.specimen.bytes(), |bytes| self.admits(key, bytes, view).is_some());
            let instructions = self.admits(key, &bytes, view).unwrap_or(example.size.0);
            if best.as_ref().is_none_or(|best| instructions < best.0) {
                best = Some((instructions, bytes, example));
            }
            if instructions <= FEW_INSTRUCTIONS {
                break;
            }
        }
        let (instructions, bytes, example) = best.expect("a group starts with an example");
        let stands_alone = self.admits(key, &bytes, bare_view).is_some();
        Reproducer {
            key: key.clone(),
            classes: group.classes,
            from_inputs: group.from_inputs,
            instructions,
            needs: if stands_alone {
                BTreeMap::new()
            } else {
                surroundings(&bytes, &example.specimen.view, &self.settings.limits)
            },
            bytes,
            entry: example.entry.clone(),
            origin: example.specimen.origin.clone(),
        }
    }
}

/// The classes outside the platform that a class names, with their supertypes.
fn surroundings(bytes: &[u8], view: &View, limits: &Limits) -> BTreeMap<Vec<u8>, Vec<u8>> {
    let (mut found, mut extractor) = (BTreeMap::new(), Extractor::default());
    let Ok(class) = ClassFile::parse(bytes) else { return found };
    let texts = (0..class.pool.count())
        .filter(|&index| class.pool.tag(index) == tag::UTF8)
        .map(|index| class.pool.text(index));
    let mut pending: Vec<_> = texts.flat_map(classes_in).map(<[u8]>::to_vec).collect();
    while let Some(name) = pending.pop() {
        if !found.contains_key(&name)
            && class.name() != Some(&name)
            && let Some(outline) = outline_in(view, &name, limits, &mut extractor)
        {
            if let Some((summary, _)) = view.load(&name, limits, &mut extractor) {
                pending.extend(
                    summary
                        .superclass()
                        .into_iter()
                        .chain(summary.interfaces())
                        .map(<[u8]>::to_vec),
                );
            }
            found.insert(name, outline);
        }
    }
    found
}

/// A group as it was saved.
pub struct Saved {
    pub reproducer: Reproducer,
    pub valid_for: String,
    pub invalid_for: String,
    /// Of the `.j` file.
    pub path: PathBuf,
    pub replay: String,
}

/// Removes an earlier hunt's files.
pub fn clear(output: &Path) -> Result<()> {
    fs::remove_file(output.join(INDEX)).ok();
    for path in
        output.join(FOLDER).read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
    {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_numbered = name
            .split_once('-')
            .is_some_and(|(number, _)| number.len() >= 3 && number.parse::<u32>().is_ok());
        if is_numbered && [".class", ".j", ".jar"].iter().any(|suffix| name.ends_with(suffix)) {
            fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
        }
    }
    Ok(())
}

/// `flags` make `explain` judge as the hunt did.
pub fn save(
    reproducers: Vec<Reproducer>,
    settings: &Settings,
    output: &Path,
    flags: &[String],
) -> Result<Vec<Saved>> {
    let write = |path: &Path, bytes: &[u8]| {
        fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
    };
    let folder = output.join(FOLDER);
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    let mut index = "group\tkind\trule\twitness\tvalid_for\tinvalid_for\tclasses\tfrom_inputs\tinstructions\tentry\torigin\treplay\n".to_owned();
    let mut all = Vec::new();
    for (number, reproducer) in (1..).zip(reproducers) {
        let Reproducer { key, classes, from_inputs, instructions, bytes, entry, origin, needs } =
            &reproducer;
        let (kind, rule, witness) = (key.cause.kind.as_str(), key.cause.rule, key.witness);
        let name = format!("{number:03}-{kind}");
        let [class, text, jar] =
            ["class", "j", "jar"].map(|extension| folder.join(&name).with_extension(extension));
        let [valid_for, invalid_for] =
            [Verdict::Valid, Verdict::Invalid].map(|side| settings.names_on(side, &key.sides));

        let jar_flag = (!needs.is_empty()).then(|| format!("--classpath={}", jar.display()));
        let input = if class.to_string_lossy().starts_with('-') {
            Path::new(".").join(&class)
        } else {
            class.clone()
        };
        let words =
            [input.display().to_string()].into_iter().chain(jar_flag).chain(flags.iter().cloned());
        let replay = format!(
            "jarvet explain {}",
            words.map(|word| shell_word(&word)).collect::<Vec<_>>().join(" ")
        );
        let remarks = [
            format!("{kind} ({rule}); the witness is {witness}"),
            format!("valid for {valid_for}; invalid for {invalid_for}"),
            replay.clone(),
        ];
        let remarks: String =
            remarks.iter().map(|remark| format!("; {}\n", printable(remark))).collect();
        write(&class, bytes)?;
        write(&text, (remarks + &disassemble(bytes)).as_bytes())?;
        if !needs.is_empty() {
            write(&jar, &pack(needs)?)?;
        }
        let numbers =
            [*classes, *from_inputs, *instructions as u64].map(|number| number.to_string());
        let cells = [
            &name,
            kind,
            rule,
            witness,
            &valid_for,
            &invalid_for,
            &numbers[0],
            &numbers[1],
            &numbers[2],
            entry,
            origin.as_deref().unwrap_or("generated"),
            &replay,
        ];
        index += &(cells.map(printable).join("\t") + "\n");
        all.push(Saved { reproducer, valid_for, invalid_for, path: text, replay });
    }
    write(&output.join(INDEX), index.as_bytes())?;
    Ok(all)
}

fn pack(classes: &BTreeMap<Vec<u8>, Vec<u8>>) -> Result<Vec<u8>> {
    let mut jar = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in classes {
        jar.start_file(format!("{}.class", mutf8::decode(name)), SimpleFileOptions::DEFAULT)?;
        jar.write_all(bytes)?;
    }
    Ok(jar.finish()?.into_inner())
}
