// Runs another verifier over a folder of jars as one class path, on all cores, and prints how many classes it judged.
//   java -cp asm-all.jar PeerRun.java hotspot|asm-basic|asm-simple|classfile FOLDER
// No class is initialised. The class file API is reached by reflection, so that this compiles before Java 24.
import java.io.File;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.*;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.zip.*;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.*;
import org.objectweb.asm.tree.analysis.*;

public class PeerRun {
    record Entry(ZipFile jar, ZipEntry entry) {
        byte[] bytes() throws Exception {
            return jar.getInputStream(entry).readAllBytes();
        }
    }

    interface Peer {
        boolean accepts(Entry entry) throws Exception;
    }

    /** Asking for a class's constructors links it, and linking verifies. */
    static Peer hotspot(ClassLoader loader) {
        return entry -> {
            String name = entry.entry.getName().replaceFirst("\\.class$", "").replace('/', '.');
            return Class.forName(name, false, loader).getConstructors() != null;
        };
    }

    static Peer asm(ClassLoader typesFrom) {
        final int newestForAsm = 61;
        return entry -> {
            byte[] bytes = entry.bytes();
            bytes[7] = (byte) Math.min(bytes[7], newestForAsm);
            ClassNode owner = new ClassNode();
            new ClassReader(bytes).accept(owner, ClassReader.SKIP_FRAMES | ClassReader.SKIP_DEBUG);
            BasicVerifier verifier = typesFrom == null ? new BasicVerifier() : typed(owner, typesFrom);
            for (MethodNode method : owner.methods) new Analyzer<>(verifier).analyze(owner.name, method);
            return true;
        };
    }

    static SimpleVerifier typed(ClassNode owner, ClassLoader loader) {
        List<Type> interfaces = owner.interfaces.stream().map(Type::getObjectType).toList();
        Type superclass = Type.getObjectType(Objects.requireNonNullElse(owner.superName, "java/lang/Object"));
        boolean isInterface = java.lang.reflect.Modifier.isInterface(owner.access);
        SimpleVerifier verifier = new SimpleVerifier(Type.getObjectType(owner.name), superclass, interfaces, isInterface);
        verifier.setClassLoader(loader);
        return verifier;
    }

    static Peer classFileApi(ClassLoader loader) throws Exception {
        Class<?> api = Class.forName("java.lang.classfile.ClassFile");
        Class<?> resolvers = Class.forName("java.lang.classfile.ClassHierarchyResolver");
        Object parsing = resolvers.getMethod("ofResourceParsing", ClassLoader.class).invoke(null, loader);
        Supplier<Map<?, ?>> cache = ConcurrentHashMap::new;
        Object resolver = resolvers.getMethod("cached", Supplier.class).invoke(parsing, cache);
        Object[] options = (Object[]) java.lang.reflect.Array.newInstance(Class.forName(api.getName() + "$Option"), 1);
        options[0] = Class.forName(api.getName() + "$ClassHierarchyResolverOption").getMethod("of", resolvers).invoke(null, resolver);
        Object context = api.getMethod("of", options.getClass()).invoke(null, (Object) options);
        Method verify = api.getMethod("verify", byte[].class);
        return entry -> ((List<?>) verify.invoke(context, (Object) entry.bytes())).isEmpty();
    }

    public static void main(String[] arguments) throws Exception {
        File[] files = new File(arguments[1]).listFiles((folder, name) -> name.endsWith(".jar"));
        Arrays.sort(files);
        URL[] path = new URL[files.length];
        List<Entry> entries = new ArrayList<>();
        for (int i = 0; i < files.length; i++) {
            path[i] = files[i].toURI().toURL();
            ZipFile jar = new ZipFile(files[i]);
            jar.stream().filter(entry -> entry.getName().endsWith(".class")).forEach(entry -> entries.add(new Entry(jar, entry)));
        }
        ClassLoader loader = new URLClassLoader(path, ClassLoader.getPlatformClassLoader());
        Peer peer = switch (arguments[0]) {
            case "hotspot" -> hotspot(loader);
            case "asm-basic" -> asm(null);
            case "asm-simple" -> asm(loader);
            default -> classFileApi(loader);
        };
        long accepted = entries.parallelStream().filter(entry -> {
            try {
                return peer.accepts(entry);
            } catch (Exception | LinkageError refusedOrIncomplete) {
                return false;
            }
        }).count();
        System.out.println(entries.size() + " classes, " + accepted + " accepted");
    }
}
