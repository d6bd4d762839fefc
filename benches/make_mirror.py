#!/usr/bin/env python3
"""Write a Maven repository of any size, for measuring how a scan grows.

Projects have a parent, a BOM, modules and several releases. Each uses older projects,
mostly the popular ones, so that class paths overlap and versions conflict as in real mirrors.
"""

import argparse
import hashlib
import os
import random
from dataclasses import dataclass
from pathlib import Path

FOUNDATION_PROJECTS = 15
SCOPES = ["compile"] * 14 + ["runtime", "provided"] + ["test"] * 4


@dataclass(frozen=True)
class Project:
    group: str
    modules: list[str]
    versions: list[str]


def tag(name: str, content: str) -> str:
    return f"<{name}>{content}</{name}>\n"


def coordinates(group: str, artifact: str, version: str | None) -> str:
    names = tag("groupId", group) + tag("artifactId", artifact)
    return names + (tag("version", version) if version else "")


def dependency(group: str, artifact: str, version: str | None, rest: str = "") -> str:
    return tag("dependency", coordinates(group, artifact, version) + rest)


def management(entries: list[str]) -> str:
    return tag("dependencyManagement", tag("dependencies", "".join(entries)))


def write_file(path: str, content: bytes) -> None:
    file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644)
    os.write(file, content)
    os.close(file)


class SharedFile:
    """Content that many files have. They are hard links, which take no room and little time."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self.first_path = ""

    def write(self, path: str) -> None:
        try:
            os.link(self.first_path, path)
        except OSError:  # There is no file yet, or it has too many links.
            write_file(path, self.content)
            self.first_path = path


class Mirror:
    def __init__(self, root: Path, jar: Path, count: int, seed: int, most_upstream: int) -> None:
        self.root = root
        self.most_upstream = most_upstream
        self.jar = SharedFile(jar.read_bytes())
        self.sha1 = SharedFile(hashlib.sha1(self.jar.content).hexdigest().encode())
        self.jars_left = count
        self.random = random.Random(seed)
        self.projects: list[Project] = []

    def write_pom(self, group: str, artifact: str, version: str, body: str) -> str:
        folder = f"{self.root}/{group.replace('.', '/')}/{artifact}/{version}"
        try:
            os.mkdir(folder)
        except FileNotFoundError:
            os.makedirs(folder)
        head = tag("modelVersion", "4.0.0") + coordinates(group, artifact, version)
        pom = f"{folder}/{artifact}-{version}.pom"
        write_file(pom, tag("project", head + body).encode())
        return pom

    def write_jar(self, path: str) -> None:
        self.jar.write(path)
        self.sha1.write(path + ".sha1")
        self.jars_left -= 1

    def choose_upstream(self) -> list[Project]:
        if len(self.projects) < FOUNDATION_PROJECTS:
            return []
        draws = range(self.random.randint(min(3, self.most_upstream), self.most_upstream))
        ranks = {int(len(self.projects) ** self.random.random()) - 1 for _ in draws}
        return [self.projects[rank] for rank in sorted(ranks)]

    def add_project(self) -> None:
        number = len(self.projects)
        project = Project(
            group=f"org.example.g{number % 100}.p{number}",
            modules=[f"p{number}-m{i}" for i in range(self.random.randint(1, 10))],
            versions=[f"1.{i}.0" for i in range(self.random.randint(1, 8))],
        )
        upstream = self.choose_upstream()
        for version in project.versions:
            self.write_parent_and_bom(project, version, upstream)
            for index in range(min(len(project.modules), self.jars_left)):
                self.write_module(project, version, index, upstream)
        self.projects.append(project)

    def write_parent_and_bom(self, project: Project, version: str, upstream: list[Project]) -> None:
        packaging = tag("packaging", "pom")
        own = [dependency(project.group, m, version) for m in project.modules]
        self.write_pom(project.group, "bom", version, packaging + management(own))

        properties = ""
        managed: list[str] = []
        for other in upstream:
            properties += tag(other.group, self.random.choice(other.versions))
            reference = "${" + other.group + "}"
            if self.random.random() < 0.3:
                rest = tag("type", "pom") + tag("scope", "import")
                managed.append(dependency(other.group, "bom", reference, rest))
            else:
                managed += [dependency(other.group, m, reference) for m in other.modules]
        body = packaging + tag("properties", properties) + management(managed)
        self.write_pom(project.group, "parent", version, body)

    def write_module(self, project: Project, version: str, index: int, upstream: list[Project]) -> None:
        siblings = self.random.sample(project.modules[:index], min(index, 2))
        entries = [dependency(project.group, m, "${project.version}") for m in siblings]
        for other in upstream:
            if self.random.random() < 0.5:
                continue
            rest = tag("scope", self.random.choice(SCOPES))
            if self.random.random() < 0.1:
                rest += tag("optional", "true")
            if self.random.random() < 0.1:
                excluded = coordinates(self.projects[0].group, "*", None)
                rest += tag("exclusions", tag("exclusion", excluded))
            wanted = "[1.0,2)" if self.random.random() < 0.01 else None
            module = self.random.choice(other.modules)
            entries.append(dependency(other.group, module, wanted, rest))
        parent = tag("parent", coordinates(project.group, "parent", version))
        body = parent + tag("dependencies", "".join(entries))
        pom = self.write_pom(project.group, project.modules[index], version, body)
        self.write_jar(pom.removesuffix(".pom") + ".jar")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="number of jars")
    parser.add_argument("seed", type=int)
    parser.add_argument("output", type=Path, help="a new or empty folder")
    parser.add_argument("jar", type=Path, help="the content of every jar")
    parser.add_argument("--most-upstream", type=int, default=10, help="how many other projects one may use")
    arguments = parser.parse_args()
    if not arguments.jar.is_file():
        parser.error(f"{arguments.jar} is not a file")
    if arguments.output.exists() and any(arguments.output.iterdir()):
        parser.error(f"{arguments.output} is not empty")
    jar = arguments.jar.resolve()
    mirror = Mirror(arguments.output, jar, arguments.count, arguments.seed, arguments.most_upstream)
    while mirror.jars_left > 0:
        mirror.add_project()


if __name__ == "__main__":
    main()
