#!/usr/bin/env python3
"""Write a Maven repository of any size, for measuring how a scan grows.

Projects have a parent, a BOM, modules and several releases. Each uses older projects,
mostly the popular ones, so that class paths overlap and versions conflict as in real mirrors.
"""

import argparse
import hashlib
import os
import random
import shutil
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


class Mirror:
    def __init__(self, root: Path, jar: Path, count: int, seed: int) -> None:
        self.root = root
        self.jar = jar
        self.sha1 = hashlib.sha1(jar.read_bytes()).hexdigest()
        self.jars_left = count
        self.random = random.Random(seed)
        self.projects: list[Project] = []

    def write_pom(self, group: str, artifact: str, version: str, body: str) -> Path:
        folder = self.root.joinpath(*group.split("."), artifact, version)
        folder.mkdir(parents=True)
        head = tag("modelVersion", "4.0.0") + coordinates(group, artifact, version)
        pom = folder / f"{artifact}-{version}.pom"
        pom.write_text(tag("project", head + body))
        return pom

    def write_jar(self, path: Path) -> None:
        try:
            os.link(self.jar, path)
        except OSError:  # Another file system, or too many links to one file.
            shutil.copyfile(self.jar, path)
            self.jar = path
        path.with_suffix(".jar.sha1").write_text(self.sha1)
        self.jars_left -= 1

    def choose_upstream(self) -> list[Project]:
        if len(self.projects) < FOUNDATION_PROJECTS:
            return []
        draws = range(self.random.randint(3, 10))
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
        self.write_jar(pom.with_suffix(".jar"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="number of jars")
    parser.add_argument("seed", type=int)
    parser.add_argument("output", type=Path, help="a new or empty folder")
    parser.add_argument("jar", type=Path, help="linked or copied as every jar")
    arguments = parser.parse_args()
    if not arguments.jar.is_file():
        parser.error(f"{arguments.jar} is not a file")
    if arguments.output.exists() and any(arguments.output.iterdir()):
        parser.error(f"{arguments.output} is not empty")
    jar = arguments.jar.resolve()
    mirror = Mirror(arguments.output, jar, arguments.count, arguments.seed)
    while mirror.jars_left > 0:
        mirror.add_project()


if __name__ == "__main__":
    main()
