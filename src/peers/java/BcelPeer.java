package jarvet;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.bcel.classfile.ClassFormatException;
import org.apache.bcel.classfile.ClassParser;
import org.apache.bcel.classfile.JavaClass;
import org.apache.bcel.util.ClassPath;
import org.apache.bcel.util.Repository;
import org.apache.bcel.verifier.VerificationResult;
import org.apache.bcel.verifier.Verifier;
import org.apache.bcel.verifier.VerifierFactory;

/**
 * Runs BCEL's JustIce: passes 1 and 2 on the class, then 3a and 3b on each method.
 *
 * <p>JustIce finds every class by name in one global repository, so this is that repository too.
 */
final class BcelPeer implements PeerVerifier, Repository {
    /** How many classes of the platform are kept from one subject to the next. */
    private static final int KEPT_CLASSES = 2000;

    /** JustIce says in these two ways that it was another class that failed its passes. */
    private static final Pattern OTHER_CLASS = Pattern.compile(
        "(?:Class|ancestor class) '([^']*)'(?: is referenced, but cannot be loaded|\\.$)");
    private static final String UNNAMED_OTHER_CLASS = "could not be verified successfully";

    /** Where a message turns from the reason to a dump. */
    private static final String DUMP = "\nExecution Frame:";

    /** JustIce's own cache of results, by class name. */
    private final Map<?, ?> results = findResultCache();
    private final Map<String, JavaClass> parsed = new HashMap<>();
    private Subject subject;
    /** The best guess at the class that a message blames without naming it. */
    private String lastMissing;

    BcelPeer() throws ReflectiveOperationException {
        org.apache.bcel.Repository.setRepository(this);
    }

    /** JustIce keeps its results for ever, and old versions offer no way to clear them. */
    private static Map<?, ?> findResultCache() throws ReflectiveOperationException {
        Map<?, ?> cache = null;
        for (Field field : VerifierFactory.class.getDeclaredFields()) {
            boolean isMap = Map.class.isAssignableFrom(field.getType());
            if (isMap && Modifier.isStatic(field.getModifiers())) {
                field.setAccessible(true);
                cache = (Map<?, ?>) field.get(null);
            }
        }
        if (cache == null) {
            throw new NoSuchFieldException("this BCEL keeps its verifiers in an unknown way");
        }
        return cache;
    }

    @Override
    public void verify(Subject next, Answer answer) throws ClassNotFoundException {
        forgetWhatMayDifferFor(next);
        subject = next;
        lastMissing = "a class of a descriptor";

        Verifier verifier = VerifierFactory.getVerifier(subject.name);
        VerificationResult ofClass = verifier.doPass1();
        if (isOk(ofClass)) {
            ofClass = verifier.doPass2();
        }
        record(answer, Answer.WHOLE_CLASS, ofClass);
        if (!isOk(ofClass)) {
            return;
        }

        int methodCount = loadClass(subject.name).getMethods().length;
        for (int method = 0; method < methodCount; method++) {
            try {
                VerificationResult operands = verifier.doPass3a(method);
                record(answer, method, isOk(operands) ? verifier.doPass3b(method) : operands);
            } catch (RuntimeException | LinkageError | StackOverflowError failure) {
                answer.failed(method, failure);
            }
        }
    }

    /** Only names in java.* mean the same to every subject, unless a subject has such a name. */
    private void forgetWhatMayDifferFor(Subject next) {
        boolean isFull = parsed.size() >= KEPT_CLASSES || results.size() >= KEPT_CLASSES;
        boolean mayHideThePlatform = subject == null
            || ClassSource.isReserved(subject.name)
            || ClassSource.isReserved(next.name);
        if (isFull || mayHideThePlatform) {
            parsed.clear();
        } else {
            parsed.keySet().removeIf(name -> !ClassSource.isReserved(name));
        }
        results.keySet().removeIf(name -> !parsed.containsKey(name));
    }

    private static boolean isOk(VerificationResult result) {
        return result.getStatus() == VerificationResult.VERIFIED_OK;
    }

    private void record(Answer answer, int method, VerificationResult result) {
        if (isOk(result)) {
            answer.accepted(method);
            return;
        }

        String message = result.getMessage();
        Matcher other = OTHER_CLASS.matcher(message);
        if (other.find() && !other.group(1).equals(subject.name)) {
            subject.noteMissing(other.group(1));
        }
        if (message.contains(UNNAMED_OTHER_CLASS)) {
            subject.noteMissing(lastMissing);
        }
        int dump = message.indexOf(DUMP);
        answer.refused(method, dump < 0 ? message : message.substring(0, dump));
    }

    @Override
    public JavaClass loadClass(String slashedOrDotted) throws ClassNotFoundException {
        String name = slashedOrDotted.replace('/', '.');
        JavaClass found = parsed.get(name);
        if (found == null) {
            found = parse(name);
            storeClass(found);
            parsed.put(name, found);
        }
        return found;
    }

    private JavaClass parse(String name) throws ClassNotFoundException {
        byte[] file = subject.findFile(name);
        if (file == null) {
            lastMissing = name;
            throw new ClassNotFoundException(name);
        }
        try {
            return new ClassParser(new ByteArrayInputStream(file), name).parse();
        } catch (IOException | RuntimeException malformed) {
            if (file != subject.bytes) {
                subject.noteMissing(name);
            }
            throw new ClassFormatException(Answer.describe(malformed));
        }
    }

    @Override
    public JavaClass loadClass(Class<?> loaded) throws ClassNotFoundException {
        return loadClass(loaded.getName());
    }

    @Override
    public JavaClass findClass(String name) {
        return parsed.get(name);
    }

    @Override
    public void storeClass(JavaClass stored) {
        stored.setRepository(this);
    }

    @Override
    public void removeClass(JavaClass removed) {
        parsed.remove(removed.getClassName());
    }

    @Override
    public void clear() {
        parsed.clear();
    }

    @Override
    public ClassPath getClassPath() {
        return null;
    }
}
