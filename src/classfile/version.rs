//! Class file versions, and the Java releases they belong to.

pub const OLDEST: u16 = 45;
pub const JAVA_1_4: u16 = 48;
pub const JAVA_5: u16 = 49;
pub const JAVA_6: u16 = 50;
pub const JAVA_7: u16 = 51;
pub const JAVA_8: u16 = 52;
pub const JAVA_9: u16 = 53;
pub const JAVA_10: u16 = 54;
pub const JAVA_11: u16 = 55;
pub const JAVA_12: u16 = 56;
pub const JAVA_16: u16 = 60;
pub const JAVA_17: u16 = 61;
/// Java 27.
pub const NEWEST: u16 = 71;

pub const PREVIEW_MINOR: u16 = 0xFFFF;

/// The first Java release that loads this major version.
pub fn release_of(major: u16) -> u16 {
    major.saturating_sub(44)
}

/// Where HotSpot's releases judge the same bytes differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Release(pub u16);

impl Release {
    /// Later releases check a `NameAndType` only through the entries that use it (JDK-8268720).
    pub fn checks_unused_special_names(self) -> bool {
        self.0 < 18
    }

    /// In classes before version 49 (JDK-8276241).
    pub fn allows_trailing_slash(self) -> bool {
        self.0 < 18
    }

    /// Earlier releases ask whether the constant is an `InterfaceMethodref`, not what the class is.
    pub fn invokespecial_asks_for_interface(self) -> bool {
        self.0 >= 25
    }

    /// The rewriter that runs after verification looks for the instruction that follows each `jsr`.
    pub fn refuses_final_jsr(self) -> bool {
        self.0 < 20
    }

    /// Likewise for a conditional jump, also in dead code. Java 11 does, and 17 does not.
    pub fn refuses_final_branch(self) -> bool {
        self.0 < 14
    }

    /// Before version 45.3, `max_stack`, `max_locals` and the code's length took half as many bytes. Java 11 still reads
    /// such a class in that way, and 17 as any other.
    pub fn reads_short_code_headers(self, major: u16, minor: u16) -> bool {
        self.0 < 14 && major == OLDEST && minor < 3
    }

    /// Java 11 alone refuses a minor version other than 0 on older classes too (JVMS 4.1).
    pub fn restricts_old_minor_versions(self, major: u16) -> bool {
        self.0 == 11 && major > OLDEST
    }

    /// In a `StackMapTable` whose count is zero.
    pub fn ignores_bytes_after_no_frames(self) -> bool {
        self.0 >= 25
    }

    pub fn allows_synthetic_java_base(self) -> bool {
        self.0 < 21
    }

    /// JEP 511.
    pub fn allows_transitive_java_base(self) -> bool {
        self.0 >= 25
    }

    /// Until JEP 396, code on the class path could use packages that the JDK does not export.
    pub fn encapsulates_packages(self) -> bool {
        self.0 >= 16
    }
}
