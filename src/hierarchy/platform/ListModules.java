import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleDescriptor.Requires;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * Prints modules.txt. The arguments are the homes of JDKs, and the newest of them must run this.
 *
 * <p>The directives of each release come from that JDK's ct.sym. It does not list concealed
 * packages or internal modules, so those come from the named JDK of the nearest release.
 */
public class ListModules {
    private static final int FIRST_RELEASE = 9;
    private static final int LINE_WIDTH = 100;

    private record Directive(String module, String kind, String name) {}

    public static void main(String[] homes) throws Exception {
        var installed = new TreeMap<Integer, List<ModuleDescriptor>>();
        for (String home : homes) {
            var image = FileSystems.newFileSystem(URI.create("jrt:/"), Map.of("java.home", home));
            var modules = read(image.getPath("/modules"), "module-info.class");
            String version = modules.get(0).rawVersion().orElseThrow();
            installed.put(Runtime.Version.parse(version).feature(), modules);
        }

        var ownHome = Path.of(System.getProperty("java.home"));
        var ctSym = FileSystems.newFileSystem(ownHome.resolve("lib/ct.sym"));
        var releasesOf = new HashMap<Directive, BitSet>();
        for (int release = FIRST_RELEASE; release <= installed.lastKey(); release++) {
            int nearest = nearest(installed.keySet(), release);
            var modules = described(ctSym, release);
            var known = new HashSet<String>();
            modules.forEach(module -> known.add(module.name()));
            described(ctSym, nearest).forEach(module -> known.add(module.name()));
            installed.get(nearest).stream()
                    .filter(module -> !known.contains(module.name()))
                    .forEach(modules::add);

            for (var directive : directives(modules, installed.get(nearest))) {
                releasesOf.computeIfAbsent(directive, absent -> new BitSet()).set(release);
            }
        }
        print(releasesOf);
    }

    private static List<ModuleDescriptor> read(Path folder, String file) throws Exception {
        var modules = new ArrayList<ModuleDescriptor>();
        try (var children = Files.newDirectoryStream(folder)) {
            for (Path module : children) {
                if (Files.exists(module.resolve(file))) {
                    var bytes = ByteBuffer.wrap(Files.readAllBytes(module.resolve(file)));
                    modules.add(ModuleDescriptor.read(bytes));
                }
            }
        }
        return modules;
    }

    private static List<ModuleDescriptor> described(FileSystem ctSym, int release)
            throws Exception {
        String digit = Integer.toString(release, Character.MAX_RADIX).toUpperCase(Locale.ROOT);
        return read(ctSym.getPath(digit), "module-info.sig");
    }

    private static int nearest(Set<Integer> releases, int wanted) {
        return Collections.min(releases, Comparator.comparing(other -> Math.abs(other - wanted)));
    }

    private static List<Directive> directives(
            List<ModuleDescriptor> modules, List<ModuleDescriptor> installed) {
        var all = new ArrayList<Directive>();
        var exported = new HashSet<String>();
        var names = new HashSet<String>();
        for (var module : modules) {
            String name = module.name();
            names.add(name);
            for (var required : module.requires()) {
                boolean isTransitive = required.modifiers().contains(Requires.Modifier.TRANSITIVE);
                String kind = isTransitive ? "transitive" : "requires";
                all.add(new Directive(name, kind, required.name()));
            }
            for (var export : module.exports()) {
                if (!export.isQualified()) {
                    exported.add(export.source());
                    all.add(new Directive(name, "exports", slashed(export.source())));
                }
            }
            module.uses().forEach(used -> all.add(new Directive(name, "uses", slashed(used))));
            for (var provided : module.provides()) {
                all.add(new Directive(name, "provides", slashed(provided.service())));
            }
        }

        for (var module : installed) {
            // What another release exports may not exist at all in this one.
            var concealed = new HashSet<>(module.packages());
            module.exports().stream()
                    .filter(export -> !export.isQualified())
                    .forEach(export -> concealed.remove(export.source()));
            concealed.removeAll(exported);
            if (names.contains(module.name())) {
                concealed.forEach(
                        each -> all.add(new Directive(module.name(), "conceals", slashed(each))));
            }
        }
        return all;
    }

    private static String slashed(String name) {
        return name.replace('.', '/');
    }

    private static void print(Map<Directive, BitSet> releasesOf) {
        var namesByStart = new TreeMap<String, TreeSet<String>>();
        releasesOf.forEach((directive, releases) -> {
            for (int first = releases.nextSetBit(0); first >= 0; ) {
                int end = releases.nextClearBit(first);
                String range = first + " " + (end - 1);
                String start = directive.module + " " + range + " " + directive.kind;
                namesByStart.computeIfAbsent(start, absent -> new TreeSet<>()).add(directive.name);
                first = releases.nextSetBit(end);
            }
        });
        namesByStart.forEach((start, names) -> {
            String line = start;
            for (String name : names) {
                if (!line.equals(start) && line.length() + name.length() >= LINE_WIDTH) {
                    System.out.println(line);
                    line = start;
                }
                line += " " + name;
            }
            System.out.println(line);
        });
    }
}
