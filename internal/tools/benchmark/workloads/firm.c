#include <math.h>

#define STATES 1

typedef struct { double x[STATES], skill, motivation; } Agent;
typedef struct { double price; } World;

#include "crowd.h"

static Agent create(double id) { return (Agent){{30 + 15 * cos(id)}, 1 + 0.25 * cos(2 * id), 0}; }

static World world_at(double t, const double *means) {
    return (World){10 * (1 + 0.15 * sin(t / 5)) / pow(means[0] / 30, 0.25)};
}

/* Newton's method on marginal revenue = the cost's slope at x + marginal resistance. The gain in profit is
 * computed too, because the simulation judges every move. */
static void decide(Agent *a, const World *w) {
    const double x = a->x[0], scale = w->price * a->skill, wage = 1.8 + 4 / (1 + x), before = scale * pow(x, 0.65);
    const double cost = 0.65 * before > wage * x ? 1 : 1.5, friction = 2 * 0.03 * cost * cost;
    double y = x, revenue = before;
    for (int round = 0; round < 100; round++) {
        double marginal = 0.65 * revenue / y;
        double step = (marginal - wage - friction * (y - x)) / (0.35 * marginal / y + friction);
        if (fabs(step) < 1e-9) break;
        y += step > -0.9 * y ? step : -0.9 * y;
        revenue = scale * pow(y, 0.65);
    }
    a->motivation = revenue - before - 1.8 * (y - x) - 4 * log((1 + y) / (1 + x));
    a->x[0] = y;
}
