/* The needs of pursuer.toml and consumer.toml. */
#include "week.h"

static inline void needs_at(const double *x, double drive, const World *w, double *needs) {
    needs[0] = drive * sq(x[0] - w->workload) + 0.5 * sq(x[1] - 1) + 0.7 * sq(x[2] - w->season);
    needs[1] = log(1 + sq(x[0] - 2) + drive * sq(x[1] - w->season)) + 0.8 * sq(x[2] - w->workload);
}

/* Sets v to minus the shortest point between the two gradients, and the needs' slopes along it. Returns its length. */
static inline double steepest(const double *x, double drive, const World *w, double *v, double *slopes) {
    double damping = 2 / (1 + sq(x[0] - 2) + drive * sq(x[1] - w->season));
    double career[3] = {2 * drive * (x[0] - w->workload), x[1] - 1, 1.4 * (x[2] - w->season)};
    double health[3] = {damping * (x[0] - 2), damping * drive * (x[1] - w->season), 1.6 * (x[2] - w->workload)};
    double apart[3] = {career[0] - health[0], career[1] - health[1], career[2] - health[2]};
    double weight = between_0_and_1(-inner(apart, health) / inner(apart, apart));
    for (int j = 0; j < 3; j++) v[j] = -(health[j] + weight * apart[j]);
    slopes[0] = inner(career, v);
    slopes[1] = inner(health, v);
    return sqrt(inner(v, v));
}
