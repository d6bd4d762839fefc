//! The stable codes of findings. Each has an entry in `docs/findings.md`.

macro_rules! codes {
    ($($variant:ident = $text:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code { $($variant,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            pub fn as_str(self) -> &'static str {
                match self { $(Code::$variant => $text,)* }
            }
        }
    };
}

codes! {
    ArchiveUnreadable = "archive.unreadable",
    CorruptEntry = "archive.corrupt-entry",
    DuplicateEntry = "archive.duplicate-entry",
    ResourceFork = "archive.resource-fork",
    MisplacedClass = "archive.misplaced-class",
    Checksum = "archive.checksum",
    DownloadFailed = "archive.download-failed",

    PomMissing = "pom.missing",
    PomUnreadable = "pom.unreadable",
    PomInvalid = "pom.invalid",
    PomIncomplete = "pom.incomplete",
    PomConflict = "pom.conflict",

    Magic = "format.magic",
    Truncated = "format.truncated",
    TrailingBytes = "format.trailing-bytes",
    Version = "format.version",
    Preview = "format.preview",
    ConstantPool = "format.constant-pool",
    Utf8 = "format.utf8",
    Name = "format.name",
    Descriptor = "format.descriptor",
    Flags = "format.flags",
    Supertypes = "format.supertypes",
    DuplicateMember = "format.duplicate-member",
    Attribute = "format.attribute",
    MethodBody = "format.code",
    ExceptionTable = "format.exception-table",
    DebugTable = "format.debug-table",
    StackMapFormat = "format.stack-map",
    Module = "format.module",

    SupertypeKind = "load.supertype-kind",
    FinalClass = "load.final-class",
    FinalMethod = "load.final-method",
    Sealed = "load.sealed",
    Inaccessible = "load.inaccessible-supertype",
    NotExported = "load.not-exported",
    Circular = "load.circular",
    ProhibitedPackage = "load.prohibited-package",

    BadInstruction = "verify.bad-instruction",
    BadOperand = "verify.bad-operand",
    BadTarget = "verify.bad-target",
    LocalIndex = "verify.local-index",
    FallsOffEnd = "verify.falls-off-end",
    StackUnderflow = "verify.stack-underflow",
    StackOverflow = "verify.stack-overflow",
    OperandType = "verify.operand-type",
    LocalType = "verify.local-type",
    InterfaceType = "verify.interface-type",
    SplitValue = "verify.split-value",
    ReturnType = "verify.return-type",
    CatchType = "verify.catch-type",
    ProtectedAccess = "verify.protected-access",
    InvokeSpecial = "verify.invokespecial",
    Uninitialized = "verify.uninitialized",
    WrongConstructor = "verify.wrong-constructor",
    ConstructorIncomplete = "verify.constructor-incomplete",
    StackMerge = "verify.stack-merge",
    InitializationMerge = "verify.initialization-merge",
    FrameMissing = "verify.frame-missing",
    FrameMismatch = "verify.frame-mismatch",
    SubroutineVersion = "verify.subroutine-version",
    SubroutineRecursion = "verify.subroutine-recursion",
    SubroutineReturn = "verify.subroutine-return",
    SubroutineStructure = "verify.subroutine-structure",
    SubroutineUninitialized = "verify.subroutine-uninitialized",
    OrderDependent = "verify.order-dependent",
    Rejected = "verify.rejected",

    LinkAbsentClass = "link.absent-class",
    LinkMissingField = "link.missing-field",
    LinkMissingMethod = "link.missing-method",
    LinkClassKind = "link.class-kind",
    LinkStaticMismatch = "link.static-mismatch",
    LinkInaccessibleClass = "link.inaccessible-class",
    LinkInaccessibleMember = "link.inaccessible-member",
    LinkNotExported = "link.not-exported",
    LinkFinalField = "link.final-field",
    LinkAbstractClass = "link.abstract-class",
    LinkAbstractMethod = "link.abstract-method",
    LinkConflictingDefaults = "link.conflicting-defaults",
    LinkDuplicateClass = "link.duplicate-class",

    LockUnreleased = "lock.unreleased",
    LockUnreleasedOnException = "lock.unreleased-on-exception",
    LockUnheld = "lock.unheld",
    LockMismatch = "lock.mismatch",
    LockNotCompiled = "lock.not-compiled",

    CheckNull = "check.null",
    CheckBounds = "check.bounds",
    CheckCast = "check.cast",
    CheckArrayStore = "check.array-store",

    PeerFailed = "peer.failed",

    UnknownVersion = "limit.version",
    ClassSizeLimit = "limit.class-size",
    NestingLimit = "limit.nesting",
    WorkLimit = "limit.work",
    MemoryLimit = "limit.memory",
    PomLimit = "limit.pom",
    Internal = "internal.panic",
}

#[cfg(test)]
mod tests {
    use super::Code;

    #[test]
    fn the_manual_lists_exactly_these_codes() {
        let manual = include_str!("../../docs/findings.md");
        let rows = manual.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
        let mut documented: Vec<_> = rows.filter(|cell| cell.contains('.')).collect();
        let mut codes: Vec<_> = Code::ALL.iter().map(|code| code.as_str()).collect();
        documented.sort_unstable();
        codes.sort_unstable();
        assert_eq!(documented, codes);
    }
}
