JARVET := target/release/jarvet
VENV := target/venv
PYTHON_SOURCE := $(wildcard tests/imports.py benches/*.py corpora/*.py fuzz/*.py src/spark/*.py)

.PHONY: build demo setup test test-cluster lint bench bench-scale bench-phases bench-cluster corpora snapshot bridge fuzz

build:
	cargo build --release --locked

# The sample holds an invalid class, so the scan ends with status 1.
demo: build
	$(JARVET) asm corpora/sample/*.j -o target/sample.jar
	$(JARVET) scan target/sample.jar -o reports/demo || test $$? = 1

setup: $(VENV)/installed
	@tests/install-packages
	@tests/install-runtimes $(VENV)/bin/pip

$(VENV)/installed: tests/requirements.txt
	@tests/install-packages
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

# The installations come first, because they leave their own binary in target/debug.
test: setup
	tests/install
	PATH="$(abspath $(VENV))/bin:$$PATH" cargo test --locked

test-cluster:
	tests/cluster/run

lint: setup
	cargo fmt --check
	python3 tests/imports.py
	cargo clippy --locked --all-targets -- -D warnings
	tests/features
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy --strict $(PYTHON_SOURCE)

corpora:
	python3 corpora/download.py

bench: build setup corpora
	cargo build --release --locked --example floor
	python3 benches/compare.py $(BENCH_FLAGS)

bench-scale: build setup corpora
	$(VENV)/bin/python benches/scale.py

bench-phases: build setup corpora
	$(VENV)/bin/python benches/phases.py

bench-cluster: build corpora
	tests/cluster/install
	PATH="$(abspath target/cluster-venv)/bin:$$PATH" python3 benches/cluster.py

# JDKS lists JDK homes. The newest supplies the API of the releases for which there is none.
snapshot: build
	$(JARVET) snapshot $(or $(JDKS),$(error set JDKS, as in: make snapshot JDKS="/opt/jdk-25 /opt/jdk-17")) -o src/hierarchy/platform/snapshot.bin
	$(firstword $(JDKS))/bin/java src/hierarchy/platform/ListModules.java $(JDKS) > src/hierarchy/platform/modules.txt

bridge:
	src/peers/java/build

fuzz: build
	fuzz/run $(FUZZ_SECONDS)
