#include <math.h>

#define STATES 1

typedef struct { double x[STATES], drive, z[2]; } Agent;
typedef struct { double norm; } World;

#include "crowd.h"

static Agent create(double id) { return (Agent){{5 + 2.5 * cos(id)}, 1 + 0.25 * cos(2 * id), {1, 1}}; }

static World world_at(double t, const double *means) {
    (void)means;
    return (World){5 + 2 * sin(t / 5)};
}

/* Newton's method, in y and both z together, on
 *     sum of exp(z + need(y)) + z/last z - log z, plus resistance * q^2.
 * No need may get worse, so y goes no further than the mirror image of x in the nearer ideal. */
static void decide(Agent *a, const World *w) {
    const double x = a->x[0], ideal[2] = {w->norm + 0.3, w->norm}, bend[2] = {a->drive / 8, 2.0 / 25};
    double first = bend[0] * (x - ideal[0]), second = bend[1] * (x - ideal[1]);
    if (first * second <= 0 || fabs(first) <= 1e-6 || fabs(second) <= 1e-6) return;
    const int rises = first < 0;
    const double cost = rises ? 1 : 1.5, friction = 2 * 0.15 * cost * cost;
    const double furthest = 2 * (rises ? ideal[1] : ideal[0]) - x, last[2] = {1 / a->z[0], 1 / a->z[1]};
    double y = x;
    for (int round = 0; round < 100; round++) {
        double slope = friction * (y - x), curve = friction, alone[2], follows[2];
        for (int i = 0; i < 2; i++) {
            double rate = bend[i] * (y - ideal[i]), term = exp(a->z[i] + rate * (y - ideal[i]) / 2);
            double inverse = 1 / a->z[i], softness = 1 / (term + inverse * inverse);
            alone[i] = (inverse - last[i] - term) * softness; /* the step in z if y stayed */
            follows[i] = -term * rate * softness;             /* and how it changes with y */
            slope += term * rate * (1 + alone[i]);
            curve += term * (bend[i] + rate * (rate + follows[i]));
        }
        double to = y - slope / curve;
        if (rises ? to > furthest : to < furthest) to = furthest;
        double moved = fabs(to - y);
        for (int i = 0; i < 2; i++) {
            double step = alone[i] + follows[i] * (to - y);
            a->z[i] += step > -0.7 * a->z[i] ? step : -0.7 * a->z[i];
            moved += fabs(step);
        }
        y = to;
        if (moved < 1e-6) break; /* the error left is about its square */
    }
    a->x[0] = y;
}
