# make fly | test | lint | gazebo | benchmarks. Each makes .venv first.
# ARGS goes to the command: make fly ARGS="enhanced --plant gazebo"

PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
HAS_ROS := -c "import sys, importlib.util as u; sys.exit(not u.find_spec('rclpy'))"
# Set by a ROS installed from wheels, it would keep another environment's from finding its libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: fly test lint gazebo benchmarks

fly: .venv/installed
	@if $(BIN)/python $(HAS_ROS); then $(BIN)/tiltrotor-load fly --ros $(ARGS); else \
	  echo "No rclpy could be had for this Python and platform: flying in one process."; \
	  $(BIN)/tiltrotor-load fly $(ARGS); fi

test: .venv/tools
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

gazebo: .venv/installed
	$(BIN)/tiltrotor-load gazebo setup $(ARGS)

benchmarks: .venv/tools
	$(BIN)/python benchmarks/speed.py $(ARGS)

# A sourced ROS installation needs the system's packages, and must not get the wheels on top.
.venv/installed: setup.py package.xml
	@echo "Installing into .venv; the first time takes a few minutes."
	$(PYTHON) -m venv $(if $(AMENT_PREFIX_PATH),--system-site-packages) .venv
	$(PIP) --editable .
	@$(BIN)/python $(HAS_ROS) || $(PIP) --editable ".[ros]" || echo "ROS 2 has no wheels here."
	@touch $@

.venv/tools: .venv/installed
	$(PIP) --editable ".[test,dev]"
	@touch $@
