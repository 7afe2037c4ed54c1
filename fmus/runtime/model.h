/* What a model gives the runtime. All its variables are doubles in one array, indexed by value reference. */
#ifndef MODEL_H
#define MODEL_H

#include <math.h>

enum { MOST_VARIABLES = 64 };

/* The order is repeated in build.py. The nth DERIVATIVE belongs to the nth STATE. */
typedef enum { PARAMETER, INPUT, OUTPUT, LOCAL, DISCRETE, STATE, DERIVATIVE, INDICATOR } Role;

typedef struct {
    const char *name;
    Role role;
    const char *unit;
    double start;
    const char *description;
    /* Declared only where they differ. */
    double min, max;
} Variable;

/* build.py reads these two from the compiled library to write modelDescription.xml. */
extern const Variable variables[];
extern const int variable_count;

/* Give the states their first values. */
void initialize(double *v, double time_s);
/* Work out every output, local, derivative and event indicator. Returns an error's text, or NULL. */
const char *evaluate(double *v, double time_s);
/* Update the discrete variables. Returns the time of the next time event, or INFINITY. */
double update(double *v, double time_s);

#endif
