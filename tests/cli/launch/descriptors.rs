//! Writing module descriptors, also those that `javac` would refuse.

use crate::support::class;

const KINDS: [&str; 5] = ["requires", "exports", "opens", "uses", "provides"];

/// The constant pool of a descriptor, as lines of assembly.
#[derive(Default)]
struct DescriptorPool(Vec<String>);

impl DescriptorPool {
    /// Adds a constant, and gives its index in hexadecimal.
    fn add(&mut self, kind: &str, name: &str) -> String {
        let index = self.0.len() + 1;
        self.0.push(format!(".const #{index} = {kind} {name}\n"));
        format!("{index:04x}")
    }

    fn add_all(&mut self, kind: &str, names: &[&str]) -> String {
        table(names.iter().map(|name| self.add(kind, name)).collect())
    }

    /// The row of the `Module` attribute for one directive.
    fn row(&mut self, words: &[&str]) -> String {
        match words {
            ["requires", module] => self.add("Module", module) + "00000000",
            ["requires", "transitive", module] => self.add("Module", module) + "00200000",
            ["requires", "static", module] => self.add("Module", module) + "00400000",
            ["exports" | "opens", package, targets @ ..] => {
                self.add("Package", package) + "0000" + &self.add_all("Module", targets)
            }
            ["uses", service] => self.add("Class", service),
            ["provides", service, providers @ ..] => {
                self.add("Class", service) + &self.add_all("Class", providers)
            }
            other => panic!("no directive is like {other:?}"),
        }
    }
}

fn table(rows: Vec<String>) -> String {
    format!("{:04x}{}", rows.len(), rows.concat())
}

/// The `module-info.class` for a text such as `app; requires dep; exports app/api friend`. Packages
/// and classes have slashes, and the words `to` and `with` are left out.
pub fn descriptor(text: &str) -> Vec<u8> {
    let mut parts = text.split("; ");
    let name = parts.next().unwrap();
    let directives: Vec<Vec<&str>> =
        parts.chain(["requires java.base"]).map(|each| each.split(' ').collect()).collect();

    let mut pool = DescriptorPool::default();
    let mut body = pool.add("Module", name) + "00000000";
    for kind in KINDS {
        let of_kind = directives.iter().filter(|words| words[0] == kind);
        body += &table(of_kind.map(|words| pool.row(words)).collect());
    }
    class(&format!(
        ".version 53\n.class module module-info\n.super #0\n{}.attribute Module x\"{body}\"",
        pool.0.concat()
    ))
}
