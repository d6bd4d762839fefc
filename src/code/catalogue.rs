//! Every code, with its description.

use super::description::CodeDescription;

macro_rules! codes {
    ($(
        $variant:ident = $name:literal, meaning: $meaning:literal $(, $key:ident: $text:literal)*;
    )*) => {
        /// The stable name of a kind of finding.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code { $(#[doc = $meaning] $variant,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            /// The name in the `findings` table, such as `verify.stack-underflow`.
            pub fn as_str(self) -> &'static str {
                match self { $(Code::$variant => $name,)* }
            }

            pub fn description(self) -> &'static CodeDescription {
                // The variants are numbered in the order of this list.
                const DESCRIPTIONS: &[CodeDescription] = &[$(
                    CodeDescription { $($key: Some($text),)* ..CodeDescription::new($meaning) },
                )*];
                &DESCRIPTIONS[self as usize]
            }
        }
    };
}

impl Code {
    /// Returns `None` for an unknown name, which a report of a later release may hold.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.as_str() == name)
    }

    /// Whether the code with this name is one of `--check links`.
    pub fn is_about_a_link(name: &str) -> bool {
        name.starts_with("link.")
    }
}

codes! {
    // Archives and their entries.
    ArchiveUnreadable = "archive.unreadable",
        meaning: "The file is not a zip that the JDK opens, or reading it failed.",
        cause: "An empty file, an HTML error page or a cut-off download named `.jar`.",
        remedy: "Fetch it again; the message says which it is.";
    CorruptEntry = "archive.corrupt-entry",
        meaning: "A class entry cannot be extracted. The JVM throws `NoClassDefFoundError`.",
        cause: "Damage in transfer, or a build that filtered the jar as text.",
        remedy: "Fetch or build the jar again.";
    OtherRelease = "archive.other-release",
        meaning: "The platform's release reads the archive, but the releases that the message \
            names refuse it, or one of its entries.",
        cause: "A zip written by an old or faulty tool.",
        remedy: "Unpack the jar and pack it again with `jar`.";
    DuplicateEntry = "archive.duplicate-entry",
        meaning: "Several entries share a name. Only the last is loaded and checked.",
        cause: "Jars merged with no rule for duplicates.",
        remedy: "Exclude the unwanted copy.";
    ResourceFork = "archive.resource-fork",
        meaning: "An entry such as `__MACOSX/._A.class` is not a class.",
        cause: "The archive was made with the macOS Finder.",
        remedy: "Delete the entry.";
    MisplacedClass = "archive.misplaced-class",
        meaning: "The class's name differs from its path. It is checked, but no other class sees \
            it.",
        cause: "Files moved without relocation, or a scan that starts below the root package.",
        remedy: "Relocate the class, or scan the root folder.";
    HidingEntry = "archive.hiding-entry",
        meaning: "An entry holds another class than its path says, and comes before the class of \
            that name. The JVM throws `NoClassDefFoundError`.",
        cause: "Shading relocated the path of a versioned class but not its name.",
        remedy: "Relocate both, or delete the entry.";
    UnreadVersion = "archive.unread-version",
        meaning: "No class loader reads this entry under `META-INF/versions`, so its faults fail \
            nothing. It is a warning if only the release that was named does not read it.",
        cause: "Shading dropped `Multi-Release: true` from the manifest.",
        remedy: "Add that line to the manifest, or delete the entry.";
    Manifest = "archive.manifest",
        meaning: "The JVM cannot use the manifest. It is an error where classes then do not \
            load.",
        cause: "A manifest written by hand, or a Windows path in `Class-Path`.",
        remedy: "Correct the line that the message names.";
    Checksum = "archive.checksum",
        meaning: "The file's SHA-1 is not that of the `.sha1` file beside it.",
        cause: "A damaged download, or a jar that was replaced.",
        remedy: "Fetch both again.";
    DownloadFailed = "archive.download-failed",
        meaning: "A remote archive, folder, POM or dependency could not be fetched. It is not \
            taken for absent, and the next scan tries again.",
        cause: "A busy or broken server, a cut connection, wrong credentials.",
        remedy: "Run the scan again; the message has the last answer.";

    // Signed jars.
    SignatureInvalid = "signature.invalid",
        meaning: "The jar's signature does not fit its manifest or its signature file. The JVM \
            throws `SecurityException` for every class in the jar.",
        cause: "A shaded jar that kept the signature files of a library, or a manifest edited \
            after signing.",
        remedy: "Delete `META-INF/*.SF`, `*.RSA`, `*.DSA` and `*.EC` from the jar, or sign it \
            again.";
    SignatureChangedEntry = "signature.changed-entry",
        meaning: "An entry of a signed jar is not what was signed. The JVM throws \
            `SecurityException` when it reads the entry.",
        cause: "A class patched, instrumented or relocated after signing.",
        remedy: "Sign the jar again, or delete its signature files.";
    SignatureMixedPackage = "signature.mixed-package",
        meaning: "The classes of one package in one jar, or its section of the manifest, have \
            different signers. The JVM throws `SecurityException` when it loads them.",
        cause: "A class added after signing.",
        remedy: "Sign the jar again, or delete its signature files.";
    SignatureIgnored = "signature.ignored",
        meaning: "The JVM ignores a signature, and loads the jar as if it lacked that one.",
        cause: "A disabled algorithm such as SHA-1, or a signature file without its block.",
        remedy: "If the signature matters, sign the jar again.";

    // POMs.
    PomMissing = "pom.missing",
        meaning: "In `--scope maven`, the jar has no POM.",
        cause: "It was copied in by hand.",
        remedy: "Add a POM, or use `--classpath`.";
    PomUnreadable = "pom.unreadable",
        meaning: "The artifact's POM is not well-formed, or reading it failed.",
        cause: "An HTML error page or a cut-off download.",
        remedy: "Fetch it again; the message gives the line.";
    PomInvalid = "pom.invalid",
        meaning: "Maven would refuse the POM.",
        cause: "A missing version, or a cycle of parents or properties.",
        remedy: "Fix the POM.";
    PomIncomplete = "pom.incomplete",
        meaning: "Its parent or an imported BOM is absent, or a POM that it needs is unreadable.",
        cause: "A mirror that holds only what was asked for.",
        remedy: "Add that POM to the mirror.";
    PomConflict = "pom.conflict",
        meaning: "Version ranges or relocations in its graph contradict each other.",
        cause: "Two libraries pin different versions.",
        remedy: "Manage the version in the POM.";

    // The format of a class file (JVMS 4.1 to 4.8).
    Magic = "format.magic",
        meaning: "The file does not start with `CAFEBABE`.",
        cause: "An encrypted class, or a resource named `.class`.",
        remedy: "Rename or exclude it.";
    Truncated = "format.truncated",
        meaning: "The file, or an attribute, ends before its contents do.",
        cause: "An interrupted write, or a wrong count or length.",
        remedy: "Rebuild the class.";
    TrailingBytes = "format.trailing-bytes",
        meaning: "Bytes follow the end of the class.",
        cause: "A shorter class written over a longer one.",
        remedy: "Rebuild from a clean folder.";
    Version = "format.version",
        meaning: "The version is illegal, or too new for the platform named with `--jdk` or \
            `--release`: `UnsupportedClassVersionError`.",
        cause: "A library compiled for a later Java.",
        remedy: "Use an older build of it, or a later Java.";
    Preview = "format.preview",
        meaning: "The class loads only on its own Java release, with `--enable-preview`.",
        cause: "Compiled with preview features.",
        remedy: "Recompile without them before publishing.";
    UnconfirmedVersion = "format.unconfirmed-version",
        meaning: "The class was judged by the rules of a Java release that jarvet knows only from \
            its sources. The message names the release.",
        cause: "Compiled for Java 26 or 27.",
        remedy: "To be certain, scan it with that JVM as a peer.";
    ConstantPool = "format.constant-pool",
        meaning: "A constant is unknown or too new for the version, or an index names the wrong \
            kind of constant.",
        cause: "A tool lowered the version, or renumbered the pool but not its users.",
        remedy: "Recompile with `--release`, or upgrade the tool.";
    Utf8 = "format.utf8",
        meaning: "A string is not modified UTF-8.",
        cause: "The class passed through a text filter.",
        remedy: "Copy classes as binary.";
    Name = "format.name",
        meaning: "A class, member or variable name is illegal. Before version 49 names are Java \
            identifiers.",
        cause: "An obfuscator, or a generator that writes dots for slashes.",
        remedy: "Fix the name, or target version 49 or later.";
    Descriptor = "format.descriptor",
        meaning: "A descriptor is malformed, takes over 255 argument slots, or does not suit \
            `<init>` or `<clinit>`.",
        cause: "Generated code.",
        remedy: "Fix the descriptor; pass fewer arguments.";
    Flags = "format.flags",
        meaning: "The access flags cannot be combined at this version. `ACC_MODULE` on a class \
            gives `NoClassDefFoundError`.",
        cause: "A tool raised or lowered the version, or widened access.",
        remedy: "Recompile, or have the tool clear the flag.";
    Supertypes = "format.supertypes",
        meaning: "The superclass is absent or an array, an interface is listed twice, or an \
            interface extends a class.",
        cause: "A weaver added an interface that was already there.",
        remedy: "Weave once, from clean classes.";
    DuplicateMember = "format.duplicate-member",
        meaning: "Two fields or methods share name and descriptor.",
        cause: "Instrumented twice, or renamed to the same name.",
        remedy: "Instrument clean classes; fix the mapping.";
    Attribute = "format.attribute",
        meaning: "A known attribute is repeated, missing, of the wrong length or at odds with the \
            class.",
        cause: "A tool that is older than the attribute.",
        remedy: "Upgrade the tool.";
    MethodBody = "format.code",
        meaning: "A method lacks code or must not have it, its code is empty or over 65,535 bytes, \
            or its arguments exceed `max_locals`.",
        cause: "An API jar with the method bodies stripped.",
        remedy: "Use such jars only to compile against.";
    ExceptionTable = "format.exception-table",
        meaning: "A handler's range is empty, or a bound is outside the code or inside an \
            instruction.",
        cause: "An optimiser removed or moved the covered code.",
        remedy: "Upgrade the optimiser, or exclude the method.";
    DebugTable = "format.debug-table",
        meaning: "A line number or local variable entry is out of range or repeated.",
        cause: "Code rewritten without its debug tables.",
        remedy: "Strip debug information, or upgrade the tool.";
    StackMapFormat = "format.stack-map",
        meaning: "The `StackMapTable` is malformed, repeated, or exceeds the method's limits. A \
            frame inside an instruction is a `VerifyError`.",
        cause: "Code rewritten without its frames.",
        remedy: "Recompute frames (ASM's `COMPUTE_FRAMES`).";
    Module = "format.module",
        meaning: "The JDK's module reader refuses `module-info.class`: \
            `InvalidModuleDescriptorException`.",
        cause: "Shading relocated packages but not the descriptor.",
        remedy: "Regenerate or drop the descriptor.";

    // Loading (JVMS 5.3.5).
    SupertypeKind = "load.supertype-kind",
        meaning: "It extends an interface or implements a class: `IncompatibleClassChangeError`.",
        cause: "The supertype changed kind between versions.",
        remedy: "Align the two jars' versions.";
    FinalClass = "load.final-class",
        meaning: "Its superclass is final: `IncompatibleClassChangeError`.",
        cause: "The superclass became final.",
        remedy: "Align the versions.";
    FinalMethod = "load.final-method",
        meaning: "It overrides a final method: `IncompatibleClassChangeError`.",
        cause: "The superclass gained the method, or made it final.",
        remedy: "Align the versions, or rename the method.";
    Sealed = "load.sealed",
        meaning: "A sealed supertype does not permit it: `IncompatibleClassChangeError`.",
        cause: "The supertype became sealed, or only one of the two was relocated.",
        remedy: "Align the versions; relocate both.";
    Inaccessible = "load.inaccessible-supertype",
        meaning: "A supertype is not public and lies in another run-time package: \
            `IllegalAccessError`.",
        cause: "Partial relocation, or a supertype that is no longer public.",
        remedy: "Keep both in one package.";
    NotExported = "load.not-exported",
        meaning: "A supertype lies in a package that the JDK does not export: \
            `IllegalAccessError`, from Java 16.",
        cause: "Use of JDK internals.",
        remedy: "Upgrade the library, or give `--add-exports` to both `java` and jarvet.";
    Circular = "load.circular",
        meaning: "It, or one of its supertypes, inherits from itself: `ClassCircularityError`.",
        cause: "Two versions of a library that reversed an inheritance are mixed.",
        remedy: "Keep one version.";
    ProhibitedPackage = "load.prohibited-package",
        meaning: "It is in `java.*`, which only the JDK's own loaders may define; others throw \
            `SecurityException`.",
        cause: "Platform stubs, such as `android.jar`.",
        remedy: "Keep the jar off the run-time class path.";

    // Verification (JVMS 4.9 and 4.10).
    BadInstruction = "verify.bad-instruction",
        meaning: "An opcode is unknown, or an instruction is malformed or cut off.",
        cause: "Damaged or encrypted code.",
        remedy: "Rebuild the class.";
    BadOperand = "verify.bad-operand",
        meaning: "An operand is illegal: the wrong kind of constant, a wrong count, unsorted \
            switch keys.",
        cause: "A tool lowered the version, or a generator's fault.",
        remedy: "Recompile with `--release`; fix the generator.";
    BadTarget = "verify.bad-target",
        meaning: "A jump lands outside the code or inside an instruction.",
        cause: "An offset overflowed, or code was inserted without moving jumps.",
        remedy: "Split the method; upgrade the tool.";
    LocalIndex = "verify.local-index",
        meaning: "A local variable is past `max_locals`.",
        cause: "Instrumentation added a variable.",
        remedy: "Recompute limits (ASM's `COMPUTE_MAXS`).";
    FallsOffEnd = "verify.falls-off-end",
        meaning: "Control runs past the last instruction. Java 17 throws `LinkageError` for a \
            method that verifies but ends in `jsr`.",
        cause: "A generator left out the last return.",
        remedy: "End the method with a return or throw.";
    StackUnderflow = "verify.stack-underflow",
        meaning: "An instruction takes more values than the stack holds.",
        cause: "A call's descriptor changed but not its arguments.",
        remedy: "Fix the tool that wrote the method.";
    StackOverflow = "verify.stack-overflow",
        meaning: "The stack grows past `max_stack`.",
        cause: "Instrumentation added pushes.",
        remedy: "Recompute limits.";
    OperandType = "verify.operand-type",
        meaning: "A value on the stack has the wrong type.",
        cause: "A class no longer extends what it did at compile time.",
        remedy: "Align the jars that `explain` names.";
    LocalType = "verify.local-type",
        meaning: "A local is unset on some path, or holds another type.",
        cause: "Instrumentation reused a slot; or a `finally` subroutine assigns it on some paths \
            only.",
        remedy: "Use a fresh slot; recompile for version 51 or later.";
    InterfaceType = "verify.interface-type",
        meaning: "A value is not known to implement the interface wanted. The JVM refuses only \
            arrays.",
        cause: "A compiler left out a cast; or a class dropped an interface, so that a call on it \
            will throw.",
        remedy: "Check the jars' versions; add `checkcast`.";
    SplitValue = "verify.split-value",
        meaning: "A stack instruction takes half of a long or double.",
        cause: "`pop` or `dup` where `pop2` or `dup2` is needed.",
        remedy: "Fix the generator.";
    ReturnType = "verify.return-type",
        meaning: "The return instruction, or its value, does not suit the descriptor.",
        cause: "The returned class lost a superclass.",
        remedy: "Align the jars that `explain` names.";
    CatchType = "verify.catch-type",
        meaning: "A handler catches a class that is not a `Throwable`.",
        cause: "A stub stands in for the exception class.",
        remedy: "Put the real class on the class path.";
    ProtectedAccess = "verify.protected-access",
        meaning: "A superclass's protected member is used, from another package, on an object that \
            need not be of this class.",
        cause: "The member was public at compile time, or the class was relocated.",
        remedy: "Align the versions; relocate both classes.";
    InvokeSpecial = "verify.invokespecial",
        meaning: "`invokespecial` names neither this class, a superclass nor a direct \
            superinterface.",
        cause: "The hierarchy changed, or code was copied between classes.",
        remedy: "Recompile.";
    Uninitialized = "verify.uninitialized",
        meaning: "An object is used before its constructor has run.",
        cause: "Instrumentation placed before `super()`.",
        remedy: "Insert the code after that call.";
    WrongConstructor = "verify.wrong-constructor",
        meaning: "`<init>` is called on an initialised object, or belongs to the wrong class.",
        cause: "A tool replaced the superclass, or the class of a `new`, but not the call.",
        remedy: "Rewrite both.";
    ConstructorIncomplete = "verify.constructor-incomplete",
        meaning: "A constructor can return although `super()` or `this()` has not completed.",
        cause: "A handler wrapped round the whole constructor.",
        remedy: "Start the handler after that call.";
    StackMerge = "verify.stack-merge",
        meaning: "Paths meet with stacks of different height or irreconcilable types.",
        cause: "One branch leaves a value behind.",
        remedy: "Balance the branches.";
    InitializationMerge = "verify.initialization-merge",
        meaning: "Paths meet and only one has called `super()`. Only `kildall` has this rule.",
        cause: "A handler or throw shared by code before and after the call.",
        remedy: "None if `jvm` accepts the method.";
    FrameMissing = "verify.frame-missing",
        meaning: "No frame is declared at a jump target, at a handler or after an unconditional \
            jump.",
        cause: "A tool dropped the frames, or raised the version past 50.",
        remedy: "Recompute frames.";
    FrameMismatch = "verify.frame-mismatch",
        meaning: "The types at an instruction do not fit the declared frame.",
        cause: "Stale frames, or frames computed against another class path.",
        remedy: "Recompute frames with the right class path.";
    SubroutineVersion = "verify.subroutine-version",
        meaning: "`jsr` or `ret` at version 51 or later, or at 50 where fail-over is barred.",
        cause: "A tool raised an old class's version.",
        remedy: "Inline the subroutines (ASM's `JSRInlinerAdapter`).";
    SubroutineRecursion = "verify.subroutine-recursion",
        meaning: "A subroutine is called while it counts as active.",
        cause: "It was left by a jump or exception and called again.",
        remedy: "Inline the subroutines, or recompile.";
    SubroutineReturn = "verify.subroutine-return",
        meaning: "`ret` has no usable return address, or is its subroutine's second.",
        cause: "An optimiser merged or copied `finally` code.",
        remedy: "Inline the subroutines, or recompile.";
    SubroutineStructure = "verify.subroutine-structure",
        meaning: "Code belongs to no one subroutine. The JVM's verifier allows that, but throws \
            `LinkageError` afterwards if a `ret` returns into unfit dead code.",
        cause: "`break` or `continue` inside `finally`; dead handlers left by an optimiser.",
        remedy: "Inline the subroutines, or recompile.";
    SubroutineUninitialized = "verify.subroutine-uninitialized",
        meaning: "An uninitialised object sits in a local that the called subroutine does not use. \
            Only `freund-mitchell` has this rule.",
        cause: "`try`/`finally` inside a constructor's argument.",
        remedy: "None if `jvm` accepts the method.";
    OrderDependent = "verify.order-dependent",
        meaning: "At version 50, HotSpot accepts or refuses the class by which method it happens \
            to check first. The verdict is that for the file's order.",
        cause: "One method lacks right frames, and another's are undecodable.",
        remedy: "Recompute frames.";
    Rejected = "verify.rejected",
        meaning: "An outside verifier refused, or a strategy of your own called `Session::reject`.",
        cause: "See its message.",
        remedy: "See that strategy.";

    // The analysis `links`.
    LinkAbsentClass = "link.absent-class",
        meaning: "The archive refers to a class that it cannot see, often of an optional \
            dependency. One for each class and archive.",
        throws: "`NoClassDefFoundError`.";
    LinkMissingField = "link.missing-field",
        meaning: "The class neither declares nor inherits a field of this name and type.",
        throws: "`NoSuchFieldError`.";
    LinkMissingMethod = "link.missing-method",
        meaning: "The class has no method or constructor of this name and descriptor, and inherits \
            no such method.",
        throws: "`NoSuchMethodError`.";
    LinkClassKind = "link.class-kind",
        meaning: "A method of an interface is called as a class's, or the reverse.",
        throws: "`IncompatibleClassChangeError`.";
    LinkStaticMismatch = "link.static-mismatch",
        meaning: "A static member is used on an object, or the reverse.",
        throws: "`IncompatibleClassChangeError`.";
    LinkInaccessibleClass = "link.inaccessible-class",
        meaning: "The class is not public, and is in another run-time package.",
        throws: "`IllegalAccessError`.";
    LinkInaccessibleMember = "link.inaccessible-member",
        meaning: "The member is private, protected or package-private where it is used, or \
            implements an interface's method without being public.",
        throws: "`IllegalAccessError`.";
    LinkNotExported = "link.not-exported",
        meaning: "From Java 16, the class is in a package that the JDK does not export. Give \
            `--add-exports` to both `java` and jarvet.",
        throws: "`IllegalAccessError`.";
    LinkFinalField = "link.final-field",
        meaning: "A final field is set from another class, by a method handle, or from version 53 \
            outside its initialiser.",
        throws: "`IllegalAccessError`.";
    LinkAbstractClass = "link.abstract-class",
        meaning: "`new` names an abstract class or an interface.",
        throws: "`InstantiationError`.";
    LinkAbstractMethod = "link.abstract-method",
        meaning: "A concrete class lacks methods that it inherits as abstract (one finding for \
            each supertype), or `invokespecial` calls an abstract method.",
        throws: "`AbstractMethodError`.";
    LinkConflictingDefaults = "link.conflicting-defaults",
        meaning: "A class inherits a default method from two unrelated interfaces.",
        throws: "`IncompatibleClassChangeError` or `AbstractMethodError`.";
    LinkLambda = "link.lambda",
        meaning: "A lambda or method reference was compiled for another version of its interface. \
            It lacks a method, or the interface has become a class.",
        throws: "`AbstractMethodError` or `BootstrapMethodError`.";
    LinkDuplicateClass = "link.duplicate-class",
        meaning: "Two archives hold different classes of one name. A note if only their code or \
            private members differ.",
        throws: "Nothing by itself.";
    LinkVersionConflict = "link.version-conflict",
        meaning: "Maven gives a dependency another version than it was built with, and that breaks \
            code which the artifact reaches. One for each pair of versions.",
        throws: "`NoSuchMethodError`, `NoClassDefFoundError` or another `LinkageError`.";

    // The analysis `locks`.
    LockUnreleased = "lock.unreleased",
        meaning: "The method returns while it holds a monitor: `IllegalMonitorStateException`.";
    LockUnreleasedOnException = "lock.unreleased-on-exception",
        meaning: "An instruction can throw while a monitor is held, and no handler catches \
            everything. `IllegalMonitorStateException` then replaces the exception.";
    LockUnheld = "lock.unheld",
        meaning: "`monitorexit` runs while nothing is held: `IllegalMonitorStateException`. A \
            warning if a monitor is held that need not be this object's.";
    LockMismatch = "lock.mismatch",
        meaning: "Paths meet that hold different monitors.";
    LockNotCompiled = "lock.not-compiled",
        meaning: "HotSpot's compilers cannot pair the method's monitors, so it is only ever \
            interpreted.";

    // The analysis `checks`.
    CheckNull = "check.null",
        meaning: "The reference is always null: `NullPointerException`. A plain `throw null` is \
            taken as intended.";
    CheckBounds = "check.bounds",
        meaning: "The index is never inside the array: `ArrayIndexOutOfBoundsException`.";
    CheckCast = "check.cast",
        meaning: "The object is never of the class: `ClassCastException`.";
    CheckArrayStore = "check.array-store",
        meaning: "The object never fits the array's element class: `ArrayStoreException`.";

    // The packaging of an application.
    LaunchMainClass = "launch.main-class",
        meaning: "The main class is not named, is absent, or cannot be loaded.",
        cause: "A renamed class, or a wrong `Main-Class`.",
        remedy: "Correct the name, or add the jar that has the class.";
    LaunchMainMethod = "launch.main-method",
        meaning: "The main class has no `main` method that this release launches.",
        cause: "A method that is not public and static, before Java 25.",
        remedy: "Declare `public static void main(String[])`.";
    LaunchAgent = "launch.agent",
        meaning: "The class that `Launcher-Agent-Class` names is absent, or has no `agentmain` \
            method.",
        cause: "A manifest merged from a library.",
        remedy: "Remove the attribute, or add the class.";
    LaunchClassPath = "launch.class-path",
        meaning: "The class path is not what it was meant to be. It is an error only where the \
            launcher stops.",
        cause: "A `Class-Path` that names an absent jar, or a dependency that was never \
            downloaded.",
        remedy: "Supply the jar, or remove its name.";
    SealedPackage = "launch.sealed-package",
        meaning: "Classes of a sealed package are loaded from two jars: `SecurityException`.",
        cause: "Two versions of one library on the class path.",
        remedy: "Keep one version.";
    MixedSigners = "launch.mixed-signers",
        meaning: "Classes of one package are loaded from jars with different signers: \
            `SecurityException`.",
        cause: "A signed and an unsigned build of one library.",
        remedy: "Keep one build.";
    ServiceProvider = "launch.service-provider",
        meaning: "A service is loaded, and one of its providers cannot be used: \
            `ServiceConfigurationError`.",
        cause: "Shading renamed a class but not its line in `META-INF/services`.",
        remedy: "Correct the provider file, or add the class.";
    ModuleMissing = "module.missing",
        meaning: "A module that is required is not on the module path: `FindException`.",
        cause: "A jar was left out, or its file name gives it another name.",
        remedy: "Add the module.";
    ModuleUnreadable = "module.descriptor",
        meaning: "A file on the module path is no usable module: `FindException`.",
        cause: "A jar whose name makes no module name, or that has a class in the unnamed \
            package.",
        remedy: "Put the jar on the class path.";
    ModuleResolution = "module.resolution",
        meaning: "The modules do not fit together: one is there twice, they require each other, or \
            one cannot see a service that it names.",
        cause: "Two versions of a jar in one folder.",
        remedy: "Keep one version; require the service's module.";
    SplitPackage = "module.split-package",
        meaning: "Two modules have the same package, so the JVM does not start.",
        cause: "A library that is spread over several jars, or that repeats a package of the \
            JDK.",
        remedy: "Merge the jars, or put them on the class path.";
    ModuleNotExported = "module.not-exported",
        meaning: "A class is in a package that its module does not export to the user: \
            `IllegalAccessError`.",
        cause: "A later version stopped exporting the package.",
        remedy: "Align the versions, or give `--add-exports` to both `java` and jarvet.";
    ModuleNotRead = "module.not-read",
        meaning: "A class is in a module that the user's module does not read, or that is not \
            resolved: `IllegalAccessError` or `NoClassDefFoundError`.",
        cause: "A missing `requires`.",
        remedy: "Require the module, or give `--add-modules` to both `java` and jarvet.";

    // Limits and failures.
    PeerFailed = "peer.failed",
        meaning: "An outside verifier gave no verdict: it threw, died or took too long.",
        cause: "A malformed class, one too new for it, or one in `java.*`.",
        remedy: "See its message; raise `--peer-timeout`.";
    UnknownVersion = "limit.version",
        meaning: "The class file version is newer than any that jarvet knows.",
        cause: "A new Java release.",
        remedy: "Upgrade jarvet.";
    ClassSizeLimit = "limit.class-size",
        meaning: "The class inflates past the limit.",
        cause: "A zip bomb, or a huge generated class.",
        remedy: "Raise `--max-class-bytes`.";
    SignatureLimit = "limit.signature",
        meaning: "A jar's signatures were not checked in full.",
        cause: "More signers or signed bytes than any real jar has.",
        remedy: "Check the jar with `jarsigner -verify`.";
    NestingLimit = "limit.nesting",
        meaning: "Nested archives are too deep, or too large together.",
        cause: "A zip bomb, or a large distribution.",
        remedy: "Raise `--max-nesting` or `--max-nested-bytes`.";
    ClassPathLimit = "limit.class-path",
        meaning: "Manifests name too many files, or a folder with too many files. The class path \
            lacks those.",
        cause: "A generated manifest, or `.` in the `Class-Path` of a jar in a large folder.",
        remedy: "Name what is needed with `--classpath`.";
    WorkLimit = "limit.work",
        meaning: "A strategy needs too many steps for a method or class.",
        cause: "Deeply nested subroutines, or thousands of handlers.",
        remedy: "Raise `--max-method-work`, or leave that strategy out.";
    MemoryLimit = "limit.memory",
        meaning: "A method's frames or a class's decoded code need too much memory.",
        cause: "Thousands of live locals across thousands of blocks.",
        remedy: "Raise `--max-method-memory`.";
    PomLimit = "limit.pom",
        meaning: "A POM or its dependency graph passes a limit. The classes are still checked.",
        cause: "A generated or hostile POM.",
        remedy: "Give the dependencies with `--classpath`.";
    Internal = "internal.panic",
        meaning: "jarvet failed on this class; the others are unaffected.",
        cause: "A bug in jarvet, or in a strategy of your own.",
        remedy: "Report it with the class.";
}
