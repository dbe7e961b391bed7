#include "week.h"

typedef struct { double x[STATES], drive, hours; } Agent;

#include "crowd.h"

static const double TIME[3] = {1, 1.5, 1};

static Agent create(double id) {
    return (Agent){
        {2 + cos(id), 1 + 0.5 * sin(3 * id), 1 + cos(7 * id)}, 1 + 0.25 * cos(2 * id), 9.5 + 2 * sin(11 * id)};
}

static inline double absence(const double *x, double drive, const World *w) {
    return 1 + 0.25 * (sq(x[0] - 3) + sq(x[1] - w->season) + drive * sq(x[2] - w->season - 1));
}

static inline void needs_at(const double *x, double drive, const World *w, double *needs) {
    needs[0] = 0.3 * (drive * sq(x[0] - w->workload - 1) + sq(x[1] - w->season) + sq(x[2] - 2));
    needs[1] = 0.3 * (sq(x[0] - w->workload) + drive * sq(x[1] - w->season - 1) + sq(x[2] - 3));
    needs[2] = 1.5 * log(absence(x, drive, w));
}

/* The s, t >= 0 with s + t <= 1 that make (pp s^2 + 2 pq s t + qq t^2)/2 - p s - q t least. */
static inline void least_in_triangle(double pp, double pq, double qq, double p, double q, double *s, double *t) {
    *s = between_0_and_1(p / pp), *t = 0;
    double gain = p - pp * *s;
    if (q - pq * *s <= (gain > 0 ? gain : 0)) return;
    *s = 0, *t = between_0_and_1(q / qq);
    gain = q - qq * *t;
    if (p - pq * *t <= (gain > 0 ? gain : 0)) return;
    double determinant = pp * qq - pq * pq;
    *s = (p * qq - q * pq) / determinant, *t = (q * pp - p * pq) / determinant;
    if (*s >= 0 && *t >= 0 && *s + *t <= 1) return;
    *s = between_0_and_1((p - q + qq - pq) / (pp - 2 * pq + qq)), *t = 1 - *s;
}

/* The steepest direction that takes at most the spare time. The budget binds if the free direction breaks it. */
static inline void steepest(double g[3][3], double spare, double *v) {
    double a[3], b[3], s, t;
    for (int j = 0; j < 3; j++) a[j] = g[0][j] - g[2][j], b[j] = g[1][j] - g[2][j];
    double pp = inner(a, a), pq = inner(a, b), qq = inner(b, b), p = -inner(a, g[2]), q = -inner(b, g[2]);
    least_in_triangle(pp, pq, qq, p, q, &s, &t);
    double ta = inner(TIME, a), tb = inner(TIME, b), left = inner(TIME, g[2]) + spare, price = 0;
    if (left + s * ta + t * tb < 0) {
        const double k = 1 / inner(TIME, TIME);
        least_in_triangle(
            pp - k * ta * ta, pq - k * ta * tb, qq - k * tb * tb, p + k * ta * left, q + k * tb * left, &s, &t);
        price = -k * (left + s * ta + t * tb);
    }
    for (int j = 0; j < 3; j++) v[j] = -(g[2][j] + s * a[j] + t * b[j] + price * TIME[j]);
}

static void decide(Agent *a, const World *w) {
    double *x = a->x, drive = a->drive, damping = 0.75 / absence(x, drive, w), v[3], before[3], after[3];
    double g[3][3] = {
        {0.6 * drive * (x[0] - w->workload - 1), 0.6 * (x[1] - w->season), 0.6 * (x[2] - 2)},
        {0.6 * (x[0] - w->workload), 0.6 * drive * (x[1] - w->season - 1), 0.6 * (x[2] - 3)},
        {damping * (x[0] - 3), damping * (x[1] - w->season), damping * drive * (x[2] - w->season - 1)},
    };
    steepest(g, a->hours - inner(TIME, x), v);
    if (inner(v, v) <= TOLERANCE * TOLERANCE) return;
    needs_at(x, drive, w, before);
    double slopes[3] = {inner(g[0], v), inner(g[1], v), inner(g[2], v)};
    for (double step = 1; step > 0x1p-60; step *= 0.5) {
        double y[3] = {x[0] + step * v[0], x[1] + step * v[1], x[2] + step * v[2]};
        needs_at(y, drive, w, after);
        int passed = 0;
        for (int i = 0; i < 3; i++) passed += after[i] - before[i] <= 0.1 * step * slopes[i];
        if (passed == 3) {
            for (int j = 0; j < 3; j++) x[j] = y[j];
            return;
        }
    }
}
