PYTHON ?= python3
BIN := .venv/bin
EXAMPLES := results/examples
PAGE := optirel/service/static/*.js
export DENO_NO_UPDATE_CHECK := 1

NEWEST ?= python3.14
# What `oldest` and `newest` run. SHORT=1 leaves only the tests that lean most on the libraries.
SHORT_TESTS := tests/optimize/test_contract.py tests/test_as_a_library.py tests/test_stored.py \
	tests/analysis/sweep/test_cluster.py tests/tables tests/service/test_routes.py \
	tests/service/test_server.py::test_a_job_gives_the_command_lines_result_and_can_be_listed_and_deleted
TESTS := $(if $(SHORT),$(SHORT_TESTS),tests)

.PHONY: run test slow browsers oldest newest lint fuzz examples schema surface docs benchmark

run: .venv/.run
	$(BIN)/optirel sweep configs/three-components.yaml

test: .venv/.dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

slow: .venv/.dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal --part slow

# It needs firefox-esr, geckodriver, WebKitWebDriver and xvfb-run on the path.
browsers: .venv/.browsers
	OPTIREL_BROWSERS=1 xvfb-run -a -s "-screen 0 1600x1000x24" \
		$(BIN)/pytest -n 2 --part all tests/service/test_other_browsers.py

oldest: .venv-oldest/.ready
	.venv-oldest/bin/pytest -n auto --maxprocesses 4 --dist worksteal $(TESTS)

newest: .venv-newest/.ready
	.venv-newest/bin/pytest -n auto --maxprocesses 4 --dist worksteal $(TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/deno lint $(PAGE)
	$(BIN)/deno fmt --check $(PAGE)
	$(BIN)/deno check $(PAGE)

# The parsers on fresh random input, and the solvers on many more problems.
fuzz: .venv/.dev
	SEEDS=600 $(BIN)/pytest -n auto --part all --hypothesis-profile fuzz -k "our_own_error or brute_force" \
		--ignore tests/differential
	STUDIES=5000 $(BIN)/pytest -n auto --part all tests/differential
	STUDIES=2000 $(BIN)/pytest -n auto --part all tests/claims

examples: .venv/.dev
	rm -rf $(EXAMPLES)
	$(BIN)/optirel sweep $(patsubst %,configs/%.yaml,three-components pump-line bridge fyffe) \
		--out $(EXAMPLES) --no-report
	$(BIN)/optirel compare configs/four-components.yaml --out $(EXAMPLES)/four-components \
		--no-report --format png
	rm -f $(EXAMPLES)/*/checkpoint.jsonl $(EXAMPLES)/*/tables.xlsx $(EXAMPLES)/*/.optirel.*
	$(BIN)/python -m tests.manual_pictures

schema: .venv/.run
	$(BIN)/python -c "import json, optirel; print(json.dumps(optirel.Study.model_json_schema(), indent=1))" \
		> optirel/study.schema.json
	$(BIN)/python -c "import json; from optirel.result_types.kinds import json_schema; print(json.dumps(json_schema(), indent=1))" \
		> optirel/result.schema.json

docs: .venv/.docs
	$(BIN)/python -m tests.manual_pages
	$(BIN)/sphinx-build -q -W --keep-going docs build/manual

surface: .venv/.dev
	$(BIN)/python -m tests.surface

# make benchmark NAME=peers, or NAME="networks FOLDER"
benchmark: .venv/.benchmark
	$(BIN)/python -m benchmarks.$(NAME)

$(BIN)/python:
	$(PYTHON) -m venv .venv

EXTRAS_dev := [service,cluster,dev]
EXTRAS_browsers := [service,cluster,dev,browsers]
EXTRAS_docs := [service,cluster,dev,docs]
EXTRAS_benchmark := [service,cluster,dev,benchmark]

.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -c constraints.txt -e ".$(EXTRAS_$*)"
	$(BIN)/python -m compileall -q optirel
	touch $@

# Each library at the oldest release that pyproject.toml declares.
.venv-oldest/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	grep -oE '"[a-z][][a-z0-9-]*>=[0-9.]+"' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' \
		| grep -v '^hatchling' > $(@D)/oldest.txt
	$(@D)/bin/python -m pip install -q --disable-pip-version-check -c $(@D)/oldest.txt \
		-e ".$(EXTRAS_dev)"
	touch $@

.venv-newest/.ready: pyproject.toml constraints.txt
	$(NEWEST) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install -q --disable-pip-version-check -c constraints.txt \
		-e ".$(EXTRAS_dev)"
	touch $@
