//! Class file versions, and the Java releases they belong to.

/// The major version of Java 1.0 and 1.1.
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
/// The newest major version that jarvet knows, which is that of Java 27.
pub const NEWEST: u16 = 71;

/// The minor version of a class that uses preview features (JVMS 4.1).
pub const PREVIEW_MINOR: u16 = 0xFFFF;

/// A Java release's newest major version is its number plus this.
const MAJOR_ABOVE_RELEASE: u16 = 44;

/// The version of a class file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClassVersion {
    pub major: u16,
    pub minor: u16,
}

impl ClassVersion {
    /// This major version, with the minor version 0.
    pub const fn of_major(major: u16) -> Self {
        Self { major, minor: 0 }
    }
}

/// The first Java release that loads this major version.
pub fn release_of(major: u16) -> u16 {
    major.saturating_sub(MAJOR_ABOVE_RELEASE)
}

/// A Java release, by its number. Its methods are the places where HotSpot's releases judge the
/// same bytes differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Release(pub u16);

impl Release {
    /// The newest release whose rules the tests hold against a real JVM.
    pub const NEWEST_CONFIRMED: Self = Self(25);

    /// The release whose rules judge a class on this platform. A class that is too new for the
    /// platform can only meet a later JVM, so the first that loads it judges it.
    #[inline]
    pub fn judging(self, major: u16) -> Self {
        Self(self.0.max(release_of(major.min(NEWEST))))
    }

    /// The newest major version that this release loads.
    pub fn newest_major(self) -> u16 {
        self.0 + MAJOR_ABOVE_RELEASE
    }

    /// Whether a `NameAndType` for `<init>` or `<clinit>` is checked on its own. Later releases
    /// check it only through the entries that use it (JDK-8268720).
    pub fn checks_unused_special_names(self) -> bool {
        self.0 < 18
    }

    /// Whether a class name may end in a slash, in classes before version 49 (JDK-8276241).
    pub fn allows_trailing_slash(self) -> bool {
        self.0 < 18
    }

    /// Whether the check of `invokespecial` asks if the class named is an interface. Earlier
    /// releases ask if the constant is an `InterfaceMethodref`.
    pub fn invokespecial_asks_for_interface(self) -> bool {
        self.0 >= 25
    }

    /// Whether code may not end in `jsr`. The rewriter that runs after verification looks for the
    /// instruction that follows each.
    pub fn refuses_final_jsr(self) -> bool {
        self.0 < 20
    }

    /// Whether code may not end in a conditional jump, even in a dead one. Java 11 refuses that,
    /// and 17 does not.
    pub fn refuses_final_branch(self) -> bool {
        self.0 < 14
    }

    /// Whether `max_stack`, `max_locals` and the code's length take half as many bytes, as they did
    /// before version 45.3. Java 11 still reads such a class in that way, and 17 as any other.
    pub fn reads_short_code_headers(self, version: ClassVersion) -> bool {
        self.0 < 14 && version.major == OLDEST && version.minor < 3
    }

    /// Whether a minor version other than 0 is refused on a class from before version 56. Java 11
    /// alone does that (JVMS 4.1).
    pub fn restricts_old_minor_versions(self, major: u16) -> bool {
        self.0 == 11 && major > OLDEST
    }

    /// Whether a `StackMapTable` with a count of zero may have further bytes.
    pub fn ignores_bytes_after_no_frames(self) -> bool {
        self.0 >= 25
    }

    /// Whether extending a final class, or overriding a final method, is a `VerifyError`. Later
    /// releases throw `IncompatibleClassChangeError` (JDK-8243582, JDK-8243583).
    pub fn final_faults_are_verify_errors(self) -> bool {
        self.0 < 16
    }

    /// Whether the frame checker refuses code that ends in a `lookupswitch` without pairs.
    pub fn refuses_final_empty_lookup(self) -> bool {
        self.0 < 27
    }

    /// Whether both of HotSpot's verifiers refuse an uninitialised object in `if_acmp`, `ifnull`
    /// and `ifnonnull` (JDK-8366743).
    #[inline]
    pub fn refuses_tests_of_uninitialized(self) -> bool {
        self.0 >= 27
    }

    /// Whether a module may require `java.base` with the flag `ACC_SYNTHETIC`.
    pub fn allows_synthetic_java_base(self) -> bool {
        self.0 < 21
    }

    /// Whether a module may require `java.base` transitively (JEP 511).
    pub fn allows_transitive_java_base(self) -> bool {
        self.0 >= 25
    }

    /// Whether code on the class path is kept out of packages that the JDK does not export
    /// (JEP 396).
    pub fn encapsulates_packages(self) -> bool {
        self.0 >= 16
    }
}
