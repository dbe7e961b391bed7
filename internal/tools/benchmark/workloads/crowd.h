/* What the baselines share. Each is the scenario of the same name, with its derivatives written by hand.
 *
 * A baseline defines STATES, the type Agent with its states in x, and the type World, and then includes this file.
 * It takes the number of agents as its argument, and prints the final mean of each state. */
#include <stdio.h>
#include <stdlib.h>

enum { PERIODS = 50 };

static Agent create(double id);
static World world_at(double t, const double *means);
static void decide(Agent *agent, const World *world);

int main(int argc, char **argv) {
    long count = argc == 2 ? atol(argv[1]) : 0;
    Agent *crowd = count > 0 ? malloc(count * sizeof *crowd) : NULL;
    if (!crowd) {
        fprintf(stderr, "give the number of agents\n");
        return 2;
    }
    double means[STATES] = {0};
    for (int t = 0; t <= PERIODS; t++) {
        World world = world_at(t, means);
        double sums[STATES] = {0};
        for (long i = 0; i < count; i++) {
            if (t == 0) crowd[i] = create(i + 1);
            else decide(&crowd[i], &world);
            for (int j = 0; j < STATES; j++) sums[j] += crowd[i].x[j];
        }
        for (int j = 0; j < STATES; j++) means[j] = sums[j] / count;
    }
    for (int j = 0; j < STATES; j++) printf("%.17g\n", means[j]);
    free(crowd);
    return 0;
}
