PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
PEER := .venv-ev2gym

.PHONY: install demo lint test test-all bench leaderboard reproduce docs .typecheck

install: $(INSTALLED)

# constraints.txt names the torch release that the suite is tested with.
$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[train,cluster,parquet,docs,dev]"
	touch $@

demo: $(INSTALLED)
	$(BIN)/python train.py highway --out runs/demo --resume
	$(BIN)/python evaluate.py highway --set episode_days=8000 --episodes 8 --report runs/demo.html \
		--policy runs/demo --policy leader --policy heuristic --policy paper --policy runs/demo/untrained.npz

# mypy, import-linter and mkdocstrings cannot follow package-dir, so they read a copy that is laid out as the wheel is.
.typecheck:
	rm -rf $@ && mkdir $@ && cp -Rp chargezoo $@ && cp -Rp envs baselines agents $@/chargezoo

lint: $(INSTALLED) .typecheck
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd .typecheck && ../$(BIN)/lint-imports ../pyproject.toml --no-cache
	cd .typecheck && ../$(BIN)/mypy --config-file ../pyproject.toml --cache-dir ../.mypy_cache -p chargezoo

test: lint
	$(BIN)/pytest -q -n 2 --dist loadgroup

test-all: lint
	$(BIN)/python -m pip install --quiet -c constraints.txt torchrl supersuit playwright nbclient ipykernel
	$(BIN)/pytest -q -n 2 --dist loadgroup -m ""

# EV2Gym imports packages that it does not declare, and pkg_resources.
$(PEER)/.installed:
	$(PYTHON) -m venv $(PEER)
	$(PEER)/bin/python -m pip install --quiet -c constraints.txt ev2gym==2.0.0 pandapower numba psutil multicopula "setuptools<80"
	touch $@

bench: $(INSTALLED) $(PEER)/.installed
	$(BIN)/python -m benchmarks.bench --ev2gym $(PEER)/bin/python --json docs/results/speed.json
	$(BIN)/python -m benchmarks.scaling docs/results/scaling.json

leaderboard: $(INSTALLED)
	rm -rf runs/benchmark
	$(BIN)/python -m benchmarks.references
	$(BIN)/python -m benchmarks.learners
	$(BIN)/python -m benchmarks.leaderboard
	$(BIN)/python -m benchmarks.manual

reproduce: $(INSTALLED)
	for paper in highway fcr park corridor vcs; do \
		$(BIN)/chargezoo reproduce $$paper --json docs/results/reproduce-$$paper.json --report runs/reproduce-$$paper.html || exit; \
	done

docs: $(INSTALLED) .typecheck
	$(BIN)/python -m benchmarks.manual
	$(BIN)/mkdocs build
	@echo "The manual is in build/manual/index.html. Its search needs a server: $(BIN)/mkdocs serve"
