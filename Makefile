PYTHON ?= python3
BIN := .venv/bin
EXAMPLES := results/examples

.PHONY: run test lint fuzz examples schema surface benchmark

run: .venv/.run
	$(BIN)/optirel sweep configs/three-components.yaml

test: .venv/.dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The parsers on fresh random input, and the solvers on many more problems.
fuzz: .venv/.dev
	SEEDS=600 $(BIN)/pytest -n auto --hypothesis-profile fuzz -k "our_own_error or brute_force" \
		--ignore tests/differential
	STUDIES=5000 $(BIN)/pytest -n auto tests/differential

examples: .venv/.run
	rm -rf $(EXAMPLES)
	$(BIN)/optirel sweep $(patsubst %,configs/%.yaml,three-components pump-line bridge fyffe) \
		--out $(EXAMPLES) --no-report
	$(BIN)/optirel compare configs/four-components.yaml --out $(EXAMPLES)/four-components \
		--no-report --format png
	rm -f $(EXAMPLES)/*/checkpoint.jsonl $(EXAMPLES)/*/tables.xlsx $(EXAMPLES)/*/.optirel.*

schema: .venv/.run
	$(BIN)/python -c "import json, optirel; print(json.dumps(optirel.Study.model_json_schema(), indent=1))" \
		> optirel/study.schema.json
	$(BIN)/python -c "import json; from optirel.result_types.kinds import json_schema; print(json.dumps(json_schema(), indent=1))" \
		> optirel/result.schema.json

surface: .venv/.dev
	$(BIN)/python -m tests.surface

# make benchmark NAME=peers, or NAME="networks FOLDER"
benchmark: .venv/.benchmark
	$(BIN)/python -m benchmarks.$(NAME)

$(BIN)/python:
	$(PYTHON) -m venv .venv

EXTRAS_dev := [service,cluster,dev]
EXTRAS_benchmark := [service,cluster,dev,benchmark]

.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -c constraints.txt -e ".$(EXTRAS_$*)"
	$(BIN)/python -m compileall -q optirel
	touch $@
