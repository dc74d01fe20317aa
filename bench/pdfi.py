"""One PDFI frame of 744 x 610, with the velocities given."""

import numpy as np
from measure import SHAPE, best_time, heading, noise, report

import sunvolt
from sunvolt._arrays.pdfi import PdfiSolver
from sunvolt._base.frames import Grid
from sunvolt._base.threads import recycling_memory


@recycling_memory()  # as in a job
def main() -> None:
    heading("PDFI, 744 x 610, velocities given, no pixel masked")
    bx, by, bz, *db_dt, vx, vy, vlos = noise((9, *SHAPE))
    b, sight = [bx, by, bz], (vlos, [np.full(SHAPE, part) for part in (0.36, 0.48, 0.8)])

    def with_plan(threads: int, doppler: bool = True) -> float:
        plan = PdfiSolver(Grid(*SHAPE, 1, 1), threads)
        return best_time(
            lambda: plan.solve(b, db_dt, (vx, vy), sight if doppler else None), seconds=8
        )

    def one_call() -> None:
        sunvolt.pdfi(*b, *db_dt, 1, 1, vx=vx, vy=vy, vlos=vlos, toward_observer=sight[1], threads=1)

    alone = report("all four terms, one thread", with_plan(1), "target: 11 Y")
    report("the same, making the plan too", best_time(one_call))
    report("without the Doppler term", with_plan(1, doppler=False))
    paired = with_plan(2)
    report("all four terms, two threads", paired, f"{alone / paired:.2f} times as fast")


if __name__ == "__main__":
    main()
