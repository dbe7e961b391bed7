#include "two_needs.h"

typedef struct { double x[STATES], drive, radius; } Agent;

#include "crowd.h"

static Agent create(double id) {
    return (Agent){{4 + 2 * cos(id), 2 + sin(3 * id), 3 + 2 * cos(7 * id)}, 1 + 0.25 * cos(2 * id), 1};
}

static inline double worse(double a, double b) { return a > b ? a : b; }

/* A trial at the edge of the ball, along the steepest direction, judged by the worse need. */
static void decide(Agent *a, const World *w) {
    double v[3], slopes[2], before[2], after[2];
    double length = steepest(a->x, a->drive, w, v, slopes);
    if (length <= TOLERANCE) return;
    double step = a->radius / length;
    double y[3] = {a->x[0] + step * v[0], a->x[1] + step * v[1], a->x[2] + step * v[2]};
    needs_at(a->x, a->drive, w, before);
    needs_at(y, a->drive, w, after);
    double now = worse(before[0], before[1]);
    double expected = now - worse(before[0] + step * slopes[0], before[1] + step * slopes[1]);
    double share = (now - worse(after[0], after[1])) / expected;
    if (share < 0.1) {
        a->radius *= 0.5;
        return;
    }
    for (int j = 0; j < 3; j++) a->x[j] = y[j];
    if (share >= 0.75) a->radius = a->radius < 1.5 ? 2 * a->radius : 3;
}
