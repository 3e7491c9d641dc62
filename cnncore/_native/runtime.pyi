CPU_LEVEL: int
OPENMP_VERSION: int
MAX_THREADS: int

class Settings:
    level: int
    default_threads: int
    chosen_threads: int
    thread_work_ns: float
    memory_limit: int

settings: Settings

def max_threads() -> int: ...
def swap_thread_limit(limit: int) -> int: ...
def fail_allocation(index: int) -> bool: ...
