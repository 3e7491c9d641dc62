import os

# The tests run in several processes, each with more threads than there are cores. OpenMP's threads
# would spend their turns spinning for one another. It reads this when the core is first imported.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
