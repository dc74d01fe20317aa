"""The work around the solvers on one thread: flips, the mask, Yee-grid fields and fluxes."""

import measure

from sunvolt._arrays import flips, fluxes, yee
from sunvolt._base.frames import Grid
from sunvolt._base.threads import recycling_memory


@recycling_memory()  # as in a job
def main() -> None:
    grid, radius = Grid(*measure.SHAPE, 364.4, 364.4), 4
    bx, by, bz = 200 * measure.noise((3, 2 * radius + 1, *grid.shape))
    frames = [{"bx": bx[k], "by": by[k], "bz": bz[k]} for k in range(3)]
    azimuths, earlier = list(map(flips.azimuths, bx, by)), list(bz[:radius] > 200)
    masked = fluxes.mask_frames(frames, [0, 720, 1440], 250)
    potential = yee.YeeSolver(grid, threads=1).potential(masked.bz)
    a_p, five = potential.curl(), [potential.minus_gradient() for _ in range(5)]
    b, b_potential = masked.horizontal, yee.to_centres(a_p)

    # Label, call, calls in one frame of four methods, and maps of doubles read or written.
    steps = [
        ("azimuths", lambda: flips.azimuths(bx[0], by[0]), 1, 2.5),
        ("find flips", lambda: flips.find_flips(azimuths, earlier), 1, 5),
        ("apply flips", lambda: flips.apply_flips(bx[0], by[0], earlier[0]), 1, 4),
        ("mask", lambda: fluxes.mask_frames(frames, [0, 720, 1440], 250), 1, 14),
        ("jz", lambda: yee.vertical_current(bx[0], by[0], grid), 1, 3),
        ("curl of a potential", potential.curl, 2, 4),
        ("gradient of a potential", potential.minus_gradient, 2, 3),
        (
            "fluxes of five fields",
            lambda: fluxes.budgets(five, b, b_potential, a_p, bz[0], grid),
            1,
            17,
        ),
    ]
    measure.heading("Flips, mask, fields and fluxes, 744 x 610, one thread")
    total = 0.0
    for label, call, count, maps in steps:
        seconds, traffic = measure.best_time(call), int(maps * masked.bz.nbytes)
        share = traffic / measure.memory_limit(traffic) / seconds
        total += count * measure.report(label, seconds, f"{share:.0%} of the speed of memory")
    measure.report("one frame of four methods", total)


if __name__ == "__main__":
    main()
