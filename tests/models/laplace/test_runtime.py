import os
import subprocess
import sys

SCRIPT = """
import sys
import fishway.models
assert "jax" not in sys.modules
import jax
from fishway.models.laplace import Model, Parameter, fit, use_compile_cache
events = []
jax.monitoring.register_event_listener(lambda event, **details: events.append(event))
use_compile_cache(sys.argv[1])
result = fit(Model(lambda p, data: (p["x"] - data) ** 2, {"x": Parameter()}), 1 + 1e-10, {"x": 0})
assert abs(result.estimates["x"] - 1 - 1e-10) < 1e-14
assert "blackjax" not in sys.modules
print(*(events.count(f"/jax/compilation_cache/cache_{kind}") for kind in ("hits", "misses")))
"""


def test_a_second_process_compiles_nothing(tmp_path):
    environment = {name: value for name, value in os.environ.items() if "JAX_" not in name}

    def hits_and_misses():
        command = [sys.executable, "-c", SCRIPT, str(tmp_path)]
        return [int(n) for n in subprocess.check_output(command, env=environment).split()]

    hits, misses = hits_and_misses()
    assert hits == 0 < misses
    assert hits_and_misses() == [misses, 0]


def test_tuning_that_this_jax_lacks_is_left_out():
    script = """
import os
from fishway.models.laplace import Model, Parameter, fit, runtime
runtime.COMPILER_OPTIONS["xla_cpu_no_such_option"] = False
runtime._LAST_TRIED = (0, 0, 0)
runtime._add_flag("--xla_no_such_flag=1")
runtime._tune("jax_no_such_setting", True)
result = fit(Model(lambda p, data: (p["x"] - data) ** 2, {"x": Parameter()}), 3.0, {"x": 0})
print(round(result.estimates["x"], 6), *runtime.compiler_options(), os.environ["XLA_FLAGS"])
"""
    said = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert said.startswith("3.0 xla_cpu_")
    assert "no_such" not in said
    assert "while_loop_byte_threshold" in said
