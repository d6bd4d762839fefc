import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.zip.CRC32;
import org.apache.maven.AbstractMavenLifecycleParticipant;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.model.building.ModelBuildingRequest;
import org.apache.maven.project.DefaultProjectBuildingRequest;
import org.apache.maven.project.ProjectBuilder;
import org.apache.maven.project.ProjectBuildingException;
import org.eclipse.aether.graph.DependencyNode;

/**
 * A Maven extension that prints the dependency tree of each POM listed in poms.txt: the tree of `mvn -X`.
 * Unlike a reactor, it needs no plugin, and the listed projects cannot stand in for each other.
 */
public class ClassPaths extends AbstractMavenLifecycleParticipant {
    private static final Set<String> SCOPES = Set.of("compile", "runtime", "provided", "system");

    private ProjectBuilder service;

    @Override
    public void afterProjectsRead(MavenSession session) {
        try (var out = new PrintWriter("class-paths.txt")) {
            for (String pom : Files.readAllLines(Path.of("poms.txt"))) {
                var request = new DefaultProjectBuildingRequest(session.getProjectBuildingRequest());
                request.setValidationLevel(ModelBuildingRequest.VALIDATION_LEVEL_MINIMAL);
                request.setProcessPlugins(false).setResolveDependencies(true);
                try {
                    var result = service.build(new File(pom), request).getDependencyResolutionResult();
                    if (result.getCollectionErrors().isEmpty() && result.getDependencyGraph() != null) {
                        print(result.getDependencyGraph(), 1, out);
                    } else {
                        out.print("refused");
                    }
                } catch (ProjectBuildingException refusal) {
                    out.print("refused");
                }
                out.println();
            }
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    private static void print(DependencyNode parent, int depth, PrintWriter out) throws IOException {
        for (var node : parent.getChildren()) {
            var artifact = node.getArtifact();
            var dependency = node.getDependency();
            if (SCOPES.contains(dependency.getScope()) && artifact.getProperty("constitutesBuildPath", "").equals("true")) {
                var content = new CRC32();
                if (artifact.getFile() != null && !dependency.getScope().equals("system")) {
                    content.update(Files.readAllBytes(artifact.getFile().toPath()));
                }
                out.printf("%s:%s:%s:%s/%s/%b/%d/%x ", artifact.getGroupId(), artifact.getArtifactId(),
                        artifact.getBaseVersion(), artifact.getClassifier(), dependency.getScope(),
                        dependency.isOptional(), depth, content.getValue());
            }
            print(node, depth + 1, out);
        }
    }
}
