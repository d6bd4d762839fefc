package jarvet;

import java.util.ArrayList;
import java.util.List;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.analysis.Analyzer;
import org.objectweb.asm.tree.analysis.AnalyzerException;
import org.objectweb.asm.tree.analysis.SimpleVerifier;

/** ASM's Analyzer with its SimpleVerifier, method by method. */
final class AsmJudge implements Bridge.Judge {
    AsmJudge() {
        // Fails now if one of ASM's three jars is absent.
        new Analyzer<>(new SimpleVerifier());
        new ClassNode();
    }

    @Override
    public void judge(Subject subject, Answer answer) {
        ClassNode node = new ClassNode();
        // What ASM throws on a class that it cannot read is no verdict.
        new ClassReader(subject.bytes).accept(node, ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
        Type superclass = node.superName == null ? null : Type.getObjectType(node.superName);
        List<Type> interfaces = new ArrayList<>();
        for (String name : node.interfaces) interfaces.add(Type.getObjectType(name));
        boolean isInterface = (node.access & Opcodes.ACC_INTERFACE) != 0;
        SimpleVerifier verifier = new SimpleVerifier(Type.getObjectType(node.name), superclass, interfaces, isInterface);
        verifier.setClassLoader(subject);
        answer.accepted(Answer.WHOLE_CLASS);

        for (int number = 0; number < node.methods.size(); number++) {
            MethodNode method = node.methods.get(number);
            try {
                new Analyzer<>(verifier).analyze(node.name, method);
                answer.accepted(number);
            } catch (AnalyzerException refusal) {
                answer.refused(number, String.valueOf(refusal.getMessage()));
            } catch (RuntimeException | LinkageError | AssertionError | StackOverflowError failure) {
                answer.failed(number, failure);
            }
        }
    }
}
