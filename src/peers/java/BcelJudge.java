package jarvet;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.bcel.classfile.ClassParser;
import org.apache.bcel.classfile.JavaClass;
import org.apache.bcel.util.ClassPath;
import org.apache.bcel.util.Repository;
import org.apache.bcel.verifier.VerificationResult;
import org.apache.bcel.verifier.Verifier;
import org.apache.bcel.verifier.VerifierFactory;

/** BCEL's JustIce: passes 1 and 2 on the class, then 3a and 3b on each method. */
final class BcelJudge implements Bridge.Judge, Repository {
    private static final int KEPT_CLASSES = 2000;
    /** How JustIce says that it was another class that failed its passes. */
    private static final Pattern OTHER_CLASS =
        Pattern.compile("(?:Class|ancestor class) '([^']*)'(?: is referenced, but cannot be loaded|\\.$)");
    private static final String UNNAMED_OTHER_CLASS = "could not be verified successfully";

    /** JustIce keeps its results by class name for ever, and old versions offer no way to clear them. */
    private Map<?, ?> results;
    private final Map<String, JavaClass> parsed = new HashMap<>();
    private Subject subject;
    private String lastMissing;

    BcelJudge() throws ReflectiveOperationException {
        for (Field field : VerifierFactory.class.getDeclaredFields()) {
            if (Modifier.isStatic(field.getModifiers()) && Map.class.isAssignableFrom(field.getType())) {
                field.setAccessible(true);
                results = (Map<?, ?>) field.get(null);
            }
        }
        if (results == null) throw new NoSuchFieldException("this BCEL keeps its verifiers in an unknown way");
        org.apache.bcel.Repository.setRepository(this);
    }

    @Override
    public void judge(Subject next, Answer answer) throws ClassNotFoundException {
        // Only what is known of java.* holds for every subject.
        boolean keepPlatform = parsed.size() < KEPT_CLASSES && results.size() < KEPT_CLASSES && subject != null
            && !subject.name.startsWith("java.") && !next.name.startsWith("java.");
        parsed.keySet().removeIf(name -> !keepPlatform || !name.startsWith("java."));
        results.keySet().removeIf(name -> !keepPlatform || !parsed.containsKey(name) || !name.toString().startsWith("java."));
        subject = next;
        lastMissing = "a class of a descriptor";

        Verifier verifier = VerifierFactory.getVerifier(subject.name);
        VerificationResult format = verifier.doPass1();
        if (!rule(answer, Answer.WHOLE_CLASS, isOk(format) ? verifier.doPass2() : format)) return;
        int methods = loadClass(subject.name).getMethods().length;
        for (int number = 0; number < methods; number++) {
            try {
                VerificationResult operands = verifier.doPass3a(number);
                rule(answer, number, isOk(operands) ? verifier.doPass3b(number) : operands);
            } catch (RuntimeException | LinkageError | StackOverflowError failure) {
                answer.failed(number, failure);
            }
        }
    }

    private static boolean isOk(VerificationResult result) {
        return result.getStatus() == VerificationResult.VERIFIED_OK;
    }

    private boolean rule(Answer answer, int method, VerificationResult result) {
        if (isOk(result)) {
            answer.accepted(method);
            return true;
        }
        String message = result.getMessage();
        Matcher other = OTHER_CLASS.matcher(message);
        if (other.find() && !other.group(1).equals(subject.name)) subject.noteLacking(other.group(1));
        if (message.contains(UNNAMED_OTHER_CLASS)) subject.noteLacking(lastMissing);
        int dump = message.indexOf("\nExecution Frame:");
        answer.refused(method, dump < 0 ? message : message.substring(0, dump));
        return false;
    }

    @Override
    public JavaClass loadClass(String slashedOrDotted) throws ClassNotFoundException {
        String name = slashedOrDotted.replace('/', '.');
        JavaClass found = parsed.get(name);
        if (found != null) return found;
        byte[] file = subject.file(name);
        if (file == null) {
            lastMissing = name;
            throw new ClassNotFoundException(name);
        }
        try {
            found = new ClassParser(new ByteArrayInputStream(file), name).parse();
        } catch (IOException | RuntimeException malformed) {
            if (file != subject.bytes) subject.noteLacking(name);
            throw new org.apache.bcel.classfile.ClassFormatException(Answer.describe(malformed));
        }
        storeClass(found);
        parsed.put(name, found);
        return found;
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
