package jarvet;

import java.util.ArrayList;
import java.util.List;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.analysis.Analyzer;
import org.objectweb.asm.tree.analysis.AnalyzerException;
import org.objectweb.asm.tree.analysis.SimpleVerifier;

/** Runs ASM's Analyzer with its SimpleVerifier, method by method. */
final class AsmPeer implements PeerVerifier {
    AsmPeer() {
        // These fail now, and not on every class, if one of ASM's three jars is absent.
        new Analyzer<>(new SimpleVerifier());
        new ClassNode();
    }

    @Override
    public void verify(Subject subject, Answer answer) {
        // What ASM throws on a class that it cannot read is no verdict, so it is not caught.
        ClassNode node = new ClassNode();
        ClassReader reader = new ClassReader(subject.bytes);
        reader.accept(node, ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
        SimpleVerifier verifier = verifierFor(node);
        verifier.setClassLoader(subject);
        answer.accepted(Answer.WHOLE_CLASS);

        for (int method = 0; method < node.methods.size(); method++) {
            try {
                new Analyzer<>(verifier).analyze(node.name, node.methods.get(method));
                answer.accepted(method);
            } catch (AnalyzerException refusal) {
                answer.refused(method, String.valueOf(refusal.getMessage()));
            } catch (RuntimeException | LinkageError | AssertionError | StackOverflowError error) {
                answer.failed(method, error);
            }
        }
    }

    /** The verifier is told the class's supertypes, so that it need not load the class itself. */
    private static SimpleVerifier verifierFor(ClassNode node) {
        Type superclass = node.superName == null ? null : Type.getObjectType(node.superName);
        List<Type> interfaces = new ArrayList<>();
        for (String name : node.interfaces) {
            interfaces.add(Type.getObjectType(name));
        }
        boolean isInterface = (node.access & Opcodes.ACC_INTERFACE) != 0;
        Type self = Type.getObjectType(node.name);
        return new SimpleVerifier(self, superclass, interfaces, isInterface);
    }
}
