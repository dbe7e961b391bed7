#include "two_needs.h"

typedef struct { double x[STATES], drive; } Agent;

#include "crowd.h"

static Agent create(double id) {
    return (Agent){{4 + 2 * cos(id), 2 + sin(3 * id), 3 + 2 * cos(7 * id)}, 1 + 0.25 * cos(2 * id)};
}

/* The longest of the steps 1, 1/2, 1/4, ... that passes Armijo's rule for both needs. */
static void decide(Agent *a, const World *w) {
    double v[3], slopes[2], before[2], after[2];
    if (steepest(a->x, a->drive, w, v, slopes) <= TOLERANCE) return;
    needs_at(a->x, a->drive, w, before);
    for (double step = 1; step > 0x1p-60; step *= 0.5) {
        double y[3] = {a->x[0] + step * v[0], a->x[1] + step * v[1], a->x[2] + step * v[2]};
        needs_at(y, a->drive, w, after);
        if (after[0] - before[0] <= 0.1 * step * slopes[0] && after[1] - before[1] <= 0.1 * step * slopes[1]) {
            for (int j = 0; j < 3; j++) a->x[j] = y[j];
            return;
        }
    }
}
