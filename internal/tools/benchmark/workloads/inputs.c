#include <math.h>

#define STATES 2

typedef struct { double x[STATES], skill, motivation; int way[STATES]; } Agent;
typedef struct { double price, rent; } World;

#include "crowd.h"

static const double SHARE[2] = {0.45, 0.25}, UP[2] = {1, 0.8}, DOWN[2] = {1.5, 2}, FRICTION = 2 * 0.03;

static Agent create(double id) {
    return (Agent){{30 + 15 * cos(id), 25 + 10 * sin(3 * id)}, 1 + 0.25 * cos(2 * id), 0, {1, 1}};
}

static World world_at(double t, const double *means) {
    (void)means;
    return (World){14 * (1 + 0.15 * sin(t / 5)), 1.5 * (1 + 0.25 * cos(t / 3))};
}

static inline double output(const double *y) { return exp(SHARE[0] * log(y[0]) + SHARE[1] * log(y[1])); }

/* Newton's method, for inputs that go the given ways: 1 up, -1 down, 0 nowhere. It sets y, the revenue there and the
 * marginal profits, and returns the marginal resistance for a unit of inconvenience. */
static inline double solve(const Agent *a, double scale, const double *pay, double *y, double *revenue, double *gain) {
    double unit[2], pressure = 0;
    for (int j = 0; j < 2; j++) unit[j] = a->way[j] > 0 ? UP[j] : a->way[j] < 0 ? -DOWN[j] : 0;
    for (int round = 0; round < 100; round++) {
        double net[2], curve[2], marginal[2];
        pressure = FRICTION * (unit[0] * (y[0] - a->x[0]) + unit[1] * (y[1] - a->x[1]));
        for (int j = 0; j < 2; j++) {
            marginal[j] = SHARE[j] * *revenue / y[j];
            gain[j] = marginal[j] - pay[j];
            net[j] = a->way[j] ? gain[j] - pressure * unit[j] : 0;
            curve[j] = (1 - SHARE[j]) * marginal[j] / y[j] + FRICTION * unit[j] * unit[j];
        }
        if (fabs(net[0]) + fabs(net[1]) < 1e-10) break;
        double cross = a->way[0] && a->way[1] ? FRICTION * unit[0] * unit[1] - SHARE[1] * marginal[0] / y[1] : 0;
        double inverse = 1 / (curve[0] * curve[1] - cross * cross);
        for (int j = 0; j < 2; j++) {
            double step = (net[j] * curve[1 - j] - net[1 - j] * cross) * inverse;
            y[j] += step > -0.9 * y[j] ? step : -0.9 * y[j];
        }
        *revenue = scale * output(y);
    }
    return pressure;
}

/* Begins with last period's ways. An input that went the wrong way stays, and one that stays at a loss goes. The gain
 * in profit is computed too, because the simulation judges every move. */
static void decide(Agent *a, const World *w) {
    double *x = a->x, scale = w->price * a->skill, pay[2] = {1.8 + 4 / (1 + x[0]), w->rent};
    double before = scale * output(x), revenue = before, y[2], gain[2];
    for (int attempt = 0, changed = 1; changed && attempt < 20; attempt++) {
        y[0] = x[0], y[1] = x[1], revenue = before, changed = 0;
        double pressure = solve(a, scale, pay, y, &revenue, gain);
        for (int j = 0; j < 2 && !changed; j++)
            if (a->way[j] * (y[j] - x[j]) < 0) a->way[j] = 0, changed = 1;
        for (int j = 0; j < 2 && !changed; j++)
            if (!a->way[j]) changed = a->way[j] = (gain[j] > pressure * UP[j]) - (gain[j] < -pressure * DOWN[j]);
    }
    a->motivation =
        revenue - before - w->rent * (y[1] - x[1]) - 1.8 * (y[0] - x[0]) - 4 * log((1 + y[0]) / (1 + x[0]));
    x[0] = y[0], x[1] = y[1];
}
