"""HiGHS has one pool of threads in a process, and refuses a run that asks for another size."""

import subprocess
import sys

PROGRAM = """
import highspy
import manyflow as mf

own = highspy.Highs()
own.silent()
own.setOptionValue("threads", 3)
own.addVar(0, 1)
own.run()

problem = mf.Problem.from_arrays([0, 0], [1, 1], [1, 2], [0], [1], [6])
print(round(mf.max_concurrent_flow(problem, method="lp").value, 6))
print(round(mf.plan_capacity(problem, [2, 5]).value, 2))
"""


def test_it_serves_us_after_the_user_has_run_it_on_threads():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.stdout.split() == ["0.5", "6.0"], done.stderr
