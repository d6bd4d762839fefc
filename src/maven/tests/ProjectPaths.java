import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.apache.maven.AbstractMavenLifecycleParticipant;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.project.DefaultDependencyResolutionRequest;
import org.apache.maven.project.DependencyResolutionException;
import org.apache.maven.project.MavenProject;
import org.apache.maven.project.ProjectDependenciesResolver;
import org.eclipse.aether.DefaultRepositorySystemSession;
import org.eclipse.aether.RepositorySystemSession;
import org.eclipse.aether.graph.DependencyNode;
import org.eclipse.aether.util.graph.manager.DependencyManagerUtils;
import org.eclipse.aether.util.graph.transformer.ConflictResolver;

/**
 * A Maven extension that prints a line for each module of a build: its POM, the files of its
 * run-time class path, and the requests that `mvn dependency:tree -Dverbose` shows as overruled.
 */
public class ProjectPaths extends AbstractMavenLifecycleParticipant {
    private static final Set<String> SCOPES = Set.of("compile", "runtime");

    private ProjectDependenciesResolver service;

    @Override
    public void afterProjectsRead(MavenSession session) {
        // Maven takes a module's classes for its jar only once it has compiled them.
        session.getProjects().forEach(project -> project.addLifecyclePhase("compile"));
        var verbose = new DefaultRepositorySystemSession(session.getRepositorySession());
        verbose.setConfigProperty(ConflictResolver.CONFIG_PROP_VERBOSE, true);
        verbose.setConfigProperty(DependencyManagerUtils.CONFIG_PROP_VERBOSE, true);

        try (var out = new PrintWriter("project-paths.txt")) {
            for (MavenProject project : session.getProjects()) {
                if (project.getPackaging().equals("pom")) {
                    continue;
                }
                var files = new ArrayList<>(List.of(project.getBuild().getOutputDirectory()));
                addFiles(resolve(project, session.getRepositorySession()), files);
                out.printf("%s\t%s\t%s%n", project.getFile(), String.join(" ", files),
                        String.join(" ", conflicts(resolve(project, verbose))));
            }
        } catch (Exception error) {
            throw new IllegalStateException(error);
        }
    }

    private DependencyNode resolve(MavenProject project, RepositorySystemSession session)
            throws DependencyResolutionException {
        var request = new DefaultDependencyResolutionRequest(project, session);
        request.setResolutionFilter((node, parents) -> node.getDependency() != null && isInScope(node));
        return service.resolve(request).getDependencyGraph();
    }

    private static boolean isInScope(DependencyNode node) {
        return SCOPES.contains(node.getDependency().getScope());
    }

    private static void addFiles(DependencyNode parent, List<String> files) {
        for (var node : parent.getChildren()) {
            if (isInScope(node) && node.getArtifact().getExtension().equals("jar")) {
                files.add(node.getArtifact().getFile().toString());
            }
            addFiles(node, files);
        }
    }

    private static Set<String> conflicts(DependencyNode root) {
        var chains = new HashMap<DependencyNode, String>();
        addChains(root, "", chains);
        var conflicts = new TreeSet<String>();
        chains.forEach((parent, above) -> {
            for (var node : parent.getChildren()) {
                var other = (DependencyNode) node.getData().get(ConflictResolver.NODE_DATA_WINNER);
                var winner = other != null ? other : node;
                String declared = DependencyManagerUtils.getPremanagedVersion(node);
                String wanted = declared != null ? declared : node.getArtifact().getVersion();
                if ((parent == root || isInScope(parent)) && isInScope(winner)
                        && !wanted.equals(winner.getArtifact().getVersion())) {
                    conflicts.add(chains.get(winner) + "/" + above + ">" + node.getArtifact().getArtifactId() + ":" + wanted);
                }
            }
        });
        return conflicts;
    }

    private static void addChains(DependencyNode node, String chain, Map<DependencyNode, String> chains) {
        chains.put(node, chain);
        for (var child : node.getChildren()) {
            var artifact = child.getArtifact();
            addChains(child, chain + ">" + artifact.getArtifactId() + ":" + artifact.getVersion(), chains);
        }
    }
}
