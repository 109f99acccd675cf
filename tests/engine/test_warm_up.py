"""A kernel that compiled in mid-case would hold the bed up for seconds."""

import shutil
import subprocess
import sys

import pytest

from support import ROOT

SCRIPT = """
import sys
from wakeline.dsp.jit import Kernel
from wakeline.engine import Engine, EngineSettings, warm_up
from wakeline.sources.simulator import Artefact, Simulation

def compiled():
    modules = [m for name, m in sys.modules.items() if name.startswith("wakeline")]
    found = [f for m in modules for f in vars(m).values() if isinstance(f, Kernel)]
    return {(f.__module__, f.__name__, str(s)) for f in found for s in f.compiled.signatures}

settings = EngineSettings()
warm_up(settings)
before = compiled()
artefacts = [Artefact.parse(text) for text in ("pacemaker", "tone", "gain@35")]
for channels, rate, block_s in ((1, 250.0, 30), (3, 89.0769, 30), (1, 125.0, 1), (19, 250.0, 1)):
    simulation = Simulation(0, channels, rate, [("maintenance", 60)], artefacts)
    engine = Engine(simulation.info, settings)
    frames = [output for item in simulation.items(0, block_s) for output in engine.feed(item)]
print(len(before) > 10, len({each[:2] for each in before}) == len(before), compiled() - before)
"""


@pytest.mark.slow
def test_no_artefact_and_no_montage_needs_a_kernel_that_the_warm_up_left_out():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "True True set()"


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_a_loop_that_it_takes_from_another_file_changes(tmp_path):
    shutil.copytree(
        ROOT / "service", tmp_path, dirs_exist_ok=True, ignore=lambda *_: ["__pycache__"]
    )
    (tmp_path / "program.py").write_text(
        "import numpy\nfrom wakeline.dsp import jit, loops\n"
        "print(jit.kernel(lambda x: loops.mean(x))(numpy.ones(2)))\n"
    )
    loops, command = tmp_path / "wakeline/dsp/loops.py", [sys.executable, tmp_path / "program.py"]
    assert float(subprocess.check_output(command)) == 1
    loops.write_text(loops.read_text().replace("total += x[i]", "total += 3 * x[i]"))
    assert float(subprocess.check_output(command)) == 3


@pytest.mark.slow
def test_cached_kernels_load_without_numbas_compiler():
    script = (
        "import sys, wakeline.engine as e; e.warm_up(); print('numba.cpython.heapq' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)  # the cache may have been empty
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
