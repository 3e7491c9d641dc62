"""Time cnncore beside its peers."""

import argparse

from bench.measure import measure
from bench.workload import all_workloads


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("names", nargs="*", help="only the rows whose names contain one of these")
    parser.add_argument("--peer", default="", help="only the peers whose names contain this")
    parser.add_argument("--size", type=int, help="the side of the images")
    options = parser.parse_args()
    for workload in all_workloads():
        if any(name in workload.name for name in options.names or [""]):
            result = measure(workload, options.size, options.peer)
            print(
                f"{result.name}: {result.seconds * 1e3:.3f} ms, one thread "
                f"{result.one_thread_seconds * 1e3:.3f}, copy {result.copy_seconds * 1e3:.3f}, "
                f"memory {result.memory_images:.2f}"
            )
            for peer in result.peers:
                print(f"    {peer.name}: {peer.ratio:.1f}x (floor {peer.floor}, goal {peer.goal})")


if __name__ == "__main__":
    main()
