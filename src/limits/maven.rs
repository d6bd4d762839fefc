//! Bounds on what one POM, or one artifact's dependency graph, may cost.

/// The size of a POM or another XML file, which is held in memory whole.
pub const MAX_POM_BYTES: u64 = 8 << 20;

/// The size of a `.sha1` file. It holds one digest, and perhaps the name of a file.
pub const MAX_CHECKSUM_FILE_BYTES: u64 = 4096;

/// How deep XML elements may nest. Dropping a tree of elements recurses that deep.
pub const MAX_XML_DEPTH: usize = 256;

/// The elements kept of one XML file, since each takes far more memory than its text. The sections
/// of a POM that do not bear on dependencies are not counted.
pub const MAX_XML_ELEMENTS: usize = 250_000;

/// How much of the XML parser's complaint is shown, since it may quote the file.
pub const MAX_XML_ERROR_CHARS: usize = 200;

/// How much of an unexpected root element's name is shown.
pub const MAX_SHOWN_ELEMENT_CHARS: usize = 60;

/// How much of a parent's coordinates is shown. No other limit has applied to them by then.
pub const MAX_SHOWN_PARENT_CHARS: usize = 300;

/// One value after its properties are expanded. It ends up in a file name, so a longer one could
/// not name anything.
pub const MAX_VALUE_BYTES: usize = 1024;

/// All the expanded values of one POM, which could otherwise be far larger than the file.
pub const MAX_EXPANDED_BYTES: usize = 8 << 20;

/// How deep properties may refer to properties. Expansion recurses that deep.
pub const MAX_PROPERTY_DEPTH: usize = 64;

/// The ancestors of one POM. Each property is looked up in all of them.
pub const MAX_PARENTS: usize = 64;

/// How deep BOMs may import BOMs. Importing recurses that deep.
pub const MAX_IMPORT_DEPTH: usize = 64;

/// The BOMs that one POM imports at any depth, with the problems met on the way. Each dependency is
/// looked up in all of them.
pub const MAX_IMPORTS: usize = 1_000;

/// The dependencies, managed dependencies and exclusions of a POM and its parents, or of the BOMs
/// that it imports. Without it, each of those files could add as much as fits in a POM.
pub const MAX_DECLARATIONS: usize = 100_000;

/// The managed entries consulted for the types and classifiers of one artifact. They are compared
/// with each other.
pub const MAX_MANAGED_VARIANTS: usize = 128;

/// A dependency that is relocated this many times is given up, since relocations may lead in a
/// circle.
pub const MAX_RELOCATIONS: usize = 16;

/// The artifacts in one dependency graph. Each becomes a row and an open library.
pub const MAX_GRAPH_NODES: usize = 10_000;

/// The work on one dependency graph, over all its rounds. Looking at an exclusion or a candidate
/// version counts one. Work is counted, not timed, so that the limit falls alike on every machine.
pub const MAX_GRAPH_WORK: usize = 10_000_000;

/// What following one declared dependency counts towards [`MAX_GRAPH_WORK`].
pub const WORK_PER_DECLARATION: usize = 32;

/// How many managed entries count one towards [`MAX_GRAPH_WORK`]. The BOMs that hold them are
/// nearly always cached.
pub const MANAGED_ENTRIES_PER_WORK: usize = 16;

/// The work of building a POM that is not counted, so that ordinary POMs need no bookkeeping.
pub const MAX_UNCOUNTED_POM_WORK: usize = 1_000;

/// The walks over one graph. Each settles one more level of version ranges that overrule a nearer
/// version, and ranges may overrule each other without end.
pub const MAX_MEDIATION_ROUNDS: usize = 32;

/// The folders that are listed, and the files that are read, to guess the root of a repository from
/// a jar's neighbours. An artifact may have thousands of versions.
pub const MAX_NEIGHBOURS: usize = 8;

/// The estimated bytes in all of a resolver's caches, so that memory does not follow the mirror.
pub const RESOLVER_CACHE_BYTES: usize = 256 << 20;

/// The overruled requests that are kept for one class path. Each has two chains of coordinates.
pub const MAX_VERSION_CONFLICTS: usize = 10_000;

/// The artifacts that are kept of one chain of dependencies, which can be as long as the graph.
pub const MAX_CHAIN_LENGTH: usize = 32;

/// The folders of each half of a split local repository that are searched for every file.
pub const MAX_SPLIT_ROOTS: usize = 64;

/// The modules of one project. Each is read with all its parents, and searched for each dependency.
pub const MAX_MODULES: usize = 5_000;

/// The modules that are offered in place of a POM without classes.
pub const MAX_SHOWN_MODULES: usize = 5;

/// The artifacts that are followed below a version that lost, to see which classes went with it.
pub const MAX_LOST_ARTIFACTS: usize = 16;

/// The wanted versions that `--check conflicts` tries for one artifact, each with a walk over all
/// that it reaches. For any further one, only the code that requested it is blamed on it.
pub const MAX_TRIED_VERSIONS: usize = 16;

/// The estimated bytes of the outlines of classes that the check shares between artifacts.
pub const OUTLINE_CACHE_BYTES: usize = 256 << 20;

/// The same for the providers of services that jars list.
pub const SERVICE_CACHE_BYTES: usize = 16 << 20;

/// The files in one jar's `META-INF/services` together, as far as the check reads them.
pub const MAX_PROVIDER_BYTES: u64 = 256 << 10;

/// The further broken members and classes that a finding about a conflict names.
pub const MAX_SHOWN_BREAKS: usize = 3;
