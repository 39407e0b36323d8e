"""Times the Puma's workspace at 100,000 reachable points and at ten times as many.

    python -m benchmarks.workspace

Exits with 1 if the first takes over 20 s, or the second over 11 times as long as the first.
"""

import argparse
import resource
import sys
import time

from kin_service import Robot

MOST_SECONDS = 20.0
MOST_RATIO = 11.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=100_000, help="reachable points at first")
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()

    robot = Robot.builtin("puma560")
    volume = robot.workspace(0.05).volume  # This also compiles or loads the kernels.
    print(
        "resolution (m)   reachable points   seconds   CPU seconds   µs a point   peak memory (MB)"
    )
    seconds = []
    for points in (args.points, 10 * args.points):
        resolution = (volume / points) ** (1 / 3) * 0.998
        started, used = time.perf_counter(), time.process_time()
        reached = len(robot.workspace(resolution, orientations=20, threads=args.threads).points)
        seconds.append(time.perf_counter() - started)
        used = time.process_time() - used
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{resolution:14.5f}   {reached:16,}   {seconds[-1]:7.1f}   "
            f"{used:11.1f}   {seconds[-1] / reached * 1e6:10.1f}   {peak:16.0f}",
            flush=True,
        )
    ratio = seconds[1] / seconds[0]
    print(f"Ten times the points took {ratio:.1f} times as long.")
    return int(seconds[0] > MOST_SECONDS * args.points / 100_000 or ratio > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
