//! The JDK's methods by which a program loads classes, or learns what it runs on.
//!
//! The built-in platform has no code, so their effects are known by name.

/// The system properties that tell the version of Java.
const VERSION_PROPERTIES: [&[u8]; 5] = [
    b"java.version",
    b"java.runtime.version",
    b"java.class.version",
    SPECIFICATION_VERSION,
    b"java.vm.specification.version",
];

/// The property that holds just the number of the release, or `1.8`.
pub const SPECIFICATION_VERSION: &[u8] = b"java.specification.version";

/// What a method of the JDK does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JdkMethod {
    /// `Class.forName` with a name alone, which initialises a class of the caller's loader.
    ForName,
    /// It loads a class by name from any loader.
    LoadClass,
    /// It gives the loader of the class path.
    OwnLoader,
    /// It gives the thread or the class that is asked for that loader.
    TowardsLoader,
    /// It looks a resource up, in a class that has the path of a class file.
    FindResource,
    FindConstructor,
    /// It looks a member up by reflection, and throws if there is none.
    FindMember,
    /// `Class.newInstance`, which passes errors on as they are.
    NewInstance,
    /// It calls a constructor by reflection, and wraps what that throws.
    Construct,
    /// `Method.invoke`, which wraps too.
    Invoke,
    LoadService,
    /// It starts to go through the providers of a `ServiceLoader`.
    UseServiceLoader,
    IteratorNext,
    RuntimeVersion,
}

impl JdkMethod {
    pub fn of(class: &[u8], name: &[u8], descriptor: &[u8]) -> Option<Self> {
        Some(match (class.strip_prefix(b"java/")?, name) {
            (b"lang/Class", b"forName") if descriptor.starts_with(b"(Ljava/lang/String;)") => {
                Self::ForName
            }
            (b"lang/Class", b"forName")
            | (b"lang/ClassLoader" | b"net/URLClassLoader", b"loadClass")
            | (b"lang/invoke/MethodHandles$Lookup", b"findClass") => Self::LoadClass,
            (b"lang/Class", b"getMethod" | b"getDeclaredMethod")
            | (b"lang/Class", b"getField" | b"getDeclaredField")
            | (b"lang/invoke/MethodHandles$Lookup", b"findVirtual" | b"findStatic") => {
                Self::FindMember
            }
            (b"lang/Class", b"getClassLoader") | (b"lang/ClassLoader", b"getSystemClassLoader") => {
                Self::OwnLoader
            }
            (b"lang/Thread", b"getContextClassLoader") => Self::OwnLoader,
            (b"lang/Thread", b"currentThread") | (b"lang/Object", b"getClass") => {
                Self::TowardsLoader
            }
            (b"lang/Class" | b"lang/ClassLoader", b"getResource" | b"getResourceAsStream")
            | (b"lang/ClassLoader", b"getSystemResource") => Self::FindResource,
            (b"lang/Class", b"getConstructor" | b"getDeclaredConstructor") => Self::FindConstructor,
            (b"util/ServiceLoader", b"iterator" | b"forEach" | b"findFirst" | b"stream") => {
                Self::UseServiceLoader
            }
            (b"util/Iterator", b"next") => Self::IteratorNext,
            (b"lang/Class", b"newInstance") => Self::NewInstance,
            (b"lang/reflect/Constructor", b"newInstance") => Self::Construct,
            (b"lang/reflect/Method", b"invoke") => Self::Invoke,
            (b"util/ServiceLoader", b"load") => Self::LoadService,
            (b"lang/Runtime", b"version") => Self::RuntimeVersion,
            _ => return None,
        })
    }

    pub fn loads_class(self) -> bool {
        matches!(self, Self::ForName | Self::LoadClass)
    }
}

pub fn is_version_property(text: &[u8]) -> bool {
    VERSION_PROPERTIES.contains(&text)
}

/// Whether a text looks like the name of a class in a package, such as `org.example.Driver`.
pub fn is_class_name(text: &[u8]) -> bool {
    let Some(last_dot) = memchr::memrchr(b'.', text) else { return false };
    let is_part_of_name = |&byte: &u8| byte.is_ascii_alphanumeric() || b"._$".contains(&byte);
    text.get(last_dot + 1).is_some_and(u8::is_ascii_uppercase) && text.iter().all(is_part_of_name)
}

/// The name that a class file has for a class whose name a program writes with dots.
pub fn with_slashes(name: &[u8]) -> Vec<u8> {
    name.iter().map(|&byte| if byte == b'.' { b'/' } else { byte }).collect()
}
