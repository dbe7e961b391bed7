/* What the baselines with the states work, sport and rest share. */
#include <math.h>

#define STATES 3
#define TOLERANCE 1e-6

typedef struct { double workload, season; } World;

static World world_at(double t, const double *means) {
    (void)means;
    return (World){4 + 1.5 * sin(t / 5), 2 + cos(t / 3)};
}

static inline double sq(double a) { return a * a; }
static inline double inner(const double *a, const double *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
static inline double between_0_and_1(double a) { return a > 0 ? (a < 1 ? a : 1) : 0; }
